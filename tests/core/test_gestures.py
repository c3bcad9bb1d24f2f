import pytest

from edats.core.errors import InputError
from edats.core.gestures import GestureTable, Joint


def test_a_combined_movement_adds_the_codes():
    table = GestureTable.of(["HO", "WE"])
    assert table.code("HO+WE") == 34
    assert table.canonical("WE+HO") == "HO+WE"
    assert table.label("HO+WE") == "Hand open + Wrist extension"
    assert (table.code("REST"), table.name(0)) == (0, "REST")


def test_custom_gestures_take_free_bits_and_keep_them():
    table = GestureTable.of(["PINCH", "SHRUG"], {"SHRUG": Joint.SHOULDER}).including(["POINT", "HC", "PINCH"])
    assert [table.code(name) for name in ("HC", "PINCH", "SHRUG", "POINT")] == [1, 256, 512, 1024]
    assert table.joints == (Joint.HAND, Joint.SHOULDER)


@pytest.mark.parametrize("gesture", ["HC+HO", "HC+PINCH", "HC+HC"])
def test_movements_of_one_joint_exclude_each_other(gesture):
    with pytest.raises(InputError, match="one joint"):
        GestureTable.of([gesture]).code(gesture)


@pytest.mark.parametrize("name", ["", "../x", "=SUM(A1)", "<b>", "a,b", "HC+REST", "X" * 65])
def test_a_name_is_only_letters_and_digits(name):
    with pytest.raises(InputError, match="cannot name a gesture"):
        GestureTable.of([name])


def test_the_code_has_room_for_24_custom_gestures():
    assert GestureTable.of(f"G{i}" for i in range(24)).code("G23") == 2**31
    with pytest.raises(InputError, match="more than 24"):
        GestureTable.of(f"G{i}" for i in range(25))

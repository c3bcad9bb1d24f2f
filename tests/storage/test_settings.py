import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from edats.core.errors import StorageError
from edats.storage.settings import LIBRARY, Setting, default_library, settings_folder
from tests.storage.helpers import full_disk

THEME, SCALE = Setting("theme", "system"), Setting("scale", 1.0)


def test_a_setting_is_remembered_and_outlives_a_full_disk():
    assert THEME.get() == "system"
    THEME.set("dark")
    with full_disk(), pytest.raises(StorageError):
        THEME.set("light")
    assert Setting("theme", "").get() == "dark"


@pytest.mark.parametrize(
    "content", [b"", b"\xff\x00", b"[1]", b'{"format": 1, "values": {"theme": 3}}', b"[" * 9999]
)
def test_damage_costs_only_the_settings(content):
    (settings_folder() / "settings.json").write_bytes(content)
    assert THEME.get() == "system"
    THEME.set("dark")
    assert THEME.get() == "dark"


def test_what_a_newer_version_stored_is_kept():
    path = settings_folder() / "settings.json"
    path.write_text('{"format": 2, "values": {"novelty": [1], "scale": 2}}')
    THEME.set("dark")
    assert SCALE.get() == 2.0
    assert json.loads(path.read_text()) == {
        "format": 2,
        "values": {"novelty": [1], "scale": 2, "theme": "dark"},
    }


def test_writers_at_the_same_moment_lose_nothing():
    settings = [Setting(f"key{number}", 0) for number in range(24)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda setting: setting.set(1), settings))
    assert [setting.get() for setting in settings] == [1] * 24


def test_the_chosen_library_is_the_default(tmp_path):
    assert default_library() == settings_folder() / "library"
    LIBRARY.set(str(tmp_path))
    assert default_library() == tmp_path

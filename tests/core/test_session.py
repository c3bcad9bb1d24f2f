from dataclasses import replace

import numpy as np
import pytest

from edats.core.errors import InputError
from edats.core.gestures import GestureTable, Joint
from edats.core.protocol import Protocol
from edats.core.session import Take
from tests.support import SIX_GESTURES, toy_session


def test_a_redone_take_keeps_its_place_and_voids_the_clusters():
    session = replace(toy_session(), rest_clusters={"HC": np.arange(3)})
    redone = session.with_take(Take("HC", 1, np.ones((5, 6))))
    assert [take.name for take in redone.takes] == [take.name for take in session.takes]
    assert len(redone.takes_of("HC")[0].samples) == 5
    assert not redone.rest_clusters


def test_takes_with_gaps_or_left_out_are_not_usable():
    session = toy_session(("HC", "HO"), repetitions=1)
    session = session.with_take(replace(session.takes[1], lost_samples=1))
    assert session.gestures == ("HO",)
    assert session.with_take(replace(session.takes[2], left_out=True)).gestures == ()


def test_two_spellings_of_one_take_are_refused():
    takes = (Take("HC+WF", 1, np.ones((5, 6))), Take("WF+HC", 1, np.ones((5, 6))))
    with pytest.raises(InputError, match=r"2 takes called HC\+WF_1"):
        replace(toy_session(), takes=takes)


def test_a_protocol_drops_the_joints_that_are_not_fitted():
    protocol = Protocol("p", (*SIX_GESTURES, "HC+WP"), GestureTable.of(SIX_GESTURES))
    assert protocol.for_joints([Joint.HAND, Joint.WRIST_FLEXION]).gestures == ("HC", "HO", "WF", "WE")


def test_a_protocol_names_the_setting_that_is_out_of_range():
    with pytest.raises(InputError, match="repetitions = 0"):
        Protocol("p", ("HC",), GestureTable.of(["HC"]), repetitions=0)

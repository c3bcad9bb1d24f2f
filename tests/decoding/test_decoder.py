from dataclasses import fields, replace

import numpy as np
import pytest

from edats.core.errors import InputError, ModelError
from edats.core.gestures import JOINTS, GestureTable, Joint
from edats.decoding.control import Control, DualSite, JointControl, SpeedMode
from edats.decoding.decoder import Decisions, Decoder, decode
from edats.decoding.front_end import FrontEnd
from edats.decoding.guard import Fault
from edats.decoding.model import Program
from edats.decoding.stages.channel_features import ChannelFeatures
from edats.decoding.stages.maps import Select
from edats.dsp.features import Feature
from tests.support import SIX_GESTURES, toy_signal
from tests.toy_model import toy_guard, toy_model

NAMES = ("HC", "HO", "WP", "WF")
TABLE = GestureTable.of(NAMES)


def puppet(groups=(0, 1, 2, 3), guard=None, continuous=False, **settings):
    """A program whose first four channels are the scores of `NAMES`, and whose fifth is the effort."""
    features = (ChannelFeatures(1, [Feature.MEAN], np.zeros(5)),)
    front_end = FrontEnd(np.arange(5), None, 1, [0, 0, 0, 0, 1], None, 1, features)
    control = replace(Control(np.full(4, 0.5), 1, 70, 1.0, np.full(4, 5.0)), **settings)
    codes = tuple(TABLE.code(name) for name in NAMES)
    guard = guard or toy_guard(5, limit=10_000)
    return Program(
        1000, [1] * 5, TABLE, front_end, guard, (Select(range(4)),), codes, groups, control, continuous
    )


def gestures(program, rows):
    return [TABLE.name(code) for code in decode(program, np.array(rows, float)).code]


def test_joints_combine_and_a_conflict_is_rest():
    rows = [[0.5, 0, 0, 0, 3], [0.9, 0, 0, 0.6, 3], [0.9, 0.6, 0, 0.9, 3], [0.49, 0, 0, 0, 3]]
    assert gestures(puppet(), rows) == ["HC", "HC+WF", "REST", "REST"]


def test_only_the_best_of_a_group_can_be_active():
    rows = [[0.6, 0.9, 0, 0.7, 3], [0.3, 0.4, 0, 0, 3]]
    assert gestures(puppet(groups=(0, 0, 0, 0)), rows) == ["HO", "REST"]
    assert gestures(puppet(groups=(0, 0, 1, 2)), rows) == ["HO+WF", "REST"]


def test_a_movement_needs_more_than_its_share_of_the_vote():
    rows = [[0, 0, 0, 1, 3]] * 10 + [[0, 0, 0, 0, 3]] * 4
    assert gestures(puppet(vote_length=10), rows) == ["REST"] * 7 + ["WF"] * 5 + ["REST"] * 2


def test_speed_runs_from_the_low_threshold_to_strong_effort():
    decisions = decode(puppet(), np.array([[1, 0, 0, 0, effort] for effort in (1, 2, 5, 9.0)]))
    assert decisions.code.tolist() == [0, 1, 1, 1]
    assert decisions.speed.tolist() == [0, 0.25, 1, 1]


def test_rotation_has_one_speed_and_a_joint_can_be_off():
    row = np.array([[1, 0, 1, 1, 2.0]])
    assert decode(puppet(), row).speeds.tolist() == [[0.25, 0.5, 0.25, 0, 0]]
    joints = tuple(JointControl(SpeedMode(joint != Joint.HAND)) for joint in JOINTS)
    assert gestures(puppet(joints=joints), row) == ["WP+WF"]


def test_continuous_scores_set_the_speed():
    assert decode(puppet(continuous=True), np.array([[0.75, 0, 0, 0.25, 9]])).speeds[0, :3].tolist() == [
        0.75,
        0,
        0,
    ]


def test_dual_site_switches_joint_on_a_co_contraction():
    program = puppet(dual_site=DualSite([0, 1], [0.5, 0.5], 2))
    opening, closing, both, neither = ([a, b, 0, 0, 3] for a, b in ((1, 0), (0, 1), (1, 1), (0, 0)))
    rows = [opening, closing, both, closing, both, both, both, both, closing, neither, closing]
    assert gestures(program, rows) == ["HO", "HC", "REST", "HC", *["REST"] * 6, "WP"]


@pytest.mark.parametrize("settings", [{"vote_length": 0}, {"vote_percent": 40}, {"low_threshold": -1}])
def test_unsafe_settings_are_refused(settings):
    with pytest.raises(InputError):
        puppet(**settings)


def wobbling(row, count):
    return np.array(row, float) + 0.01 * (np.arange(count) % 2)[:, None]


@pytest.mark.parametrize(
    ("value", "fault", "noticed"),
    [(0.3, Fault.FLAT, 30), (4, Fault.RAIL, 29), (np.nan, Fault.NOT_A_NUMBER, 20)],
)
def test_a_dead_electrode_stops_the_hand_until_it_has_recovered(value, fault, noticed):
    samples = wobbling([1, 0, 0, 0, 3], 80)
    samples[20:50, 2] = value
    decisions = decode(puppet(guard=toy_guard(5, limit=10, high_rail=4), thresholds=[0.5, 9, 9, 9]), samples)
    stopped = decisions.code == 0
    assert np.flatnonzero(stopped).tolist() == list(range(noticed, 60))
    assert (set(decisions.fault_channel[stopped]), set(decisions.fault[stopped])) == ({2}, {fault})
    assert not decisions.speeds[stopped].any()


def test_an_envelope_may_be_still_at_rest_but_not_while_the_hand_moves():
    guard = toy_guard(5, limit=10, rest_low=0, rest_high=0.1, resting_limit=40)
    for close, noticed in ((0, 39), (1, 9)):
        samples = wobbling([close, 0, 0, 0, 3], 60)
        samples[:, 1] = 0
        assert np.flatnonzero(decode(puppet(guard=guard), samples).fault)[0] == noticed


def test_a_stuck_electrode_is_blamed_before_its_resting_neighbour():
    samples = wobbling([0, 0, 0, 0, 3], 60)
    samples[:, 1], samples[20:, 3] = 0, 1
    guard = toy_guard(5, limit=10, rest_low=0, rest_high=0.1, resting_limit=100)
    assert set(decode(puppet(guard=guard), samples).fault_channel[30:]) == {3}


@pytest.mark.parametrize("size", [1, 7, 25, 999])
def test_block_size_changes_nothing_even_through_faults(size):
    rng, program = np.random.default_rng(1), toy_model().program
    samples = np.concatenate([toy_signal(gesture, 0.6, rng) for gesture in ("REST", *SIX_GESTURES)]) + 100
    samples[1000:1400, 2], samples[2501, 1], samples[3000, 4] = 0, np.nan, np.inf
    whole, decoder = decode(program, samples), Decoder(program)
    pieces = Decisions.joined([decoder.push(samples[i : i + size]) for i in range(0, len(samples), size)])
    assert set(whole.fault_channel) == {-1, 1, 2, 4}
    assert len(set(whole.code)) > 4
    for field in fields(Decisions):
        np.testing.assert_allclose(getattr(pieces, field.name), getattr(whole, field.name), atol=1e-9)


def test_a_signal_with_other_electrodes_is_refused():
    with pytest.raises(ModelError, match="for 6 electrodes"):
        decode(toy_model().program, np.zeros((10, 4)))

"""The study's statistics, and its steps on made-up measurements."""

import numpy as np
import pytest

from edats.core.progress import no_progress
from edats.learning.study import measuring
from edats.learning.study.comparison import compare, people_needed
from edats.learning.study.measuring import EDATS_SPLIT, HELD_OUT, Measurer
from edats.learning.study.ranking import rank_electrodes
from edats.learning.study.sweeps import electrode_sets, run_sweeps
from tests.learning.sessions import changed, small_session, with_column

EIGHT = np.arange(8.0)


def test_the_smallest_level_that_cannot_be_told_from_the_best_is_chosen():
    comparison = compare(np.array([50 + EIGHT, 90 + (EIGHT + 1) * (-1) ** EIGHT, 90 + 0 * EIGHT]))
    assert (comparison.best, comparison.chosen, comparison.testable) == (2, 1, True)
    assert comparison.p_values[0] == pytest.approx(2 / 256)
    assert comparison.corrected == (pytest.approx(4 / 256), 1.0, None)


def test_a_sweep_too_long_for_its_group_goes_by_the_mean():
    assert [people_needed(levels) for levels in (2, 5, 7, 8)] == [6, 8, 8, 9]
    comparison = compare(np.arange(8)[:, None] * (1 + EIGHT))
    assert (comparison.chosen, comparison.testable) == (7, False)


def test_equal_levels_give_the_smallest():
    comparison = compare(np.full((3, 8), 100.0))
    assert (comparison.chosen, comparison.p_values) == (0, (None, 1.0, 1.0))


@pytest.mark.parametrize("count", [1, 2, 4, 6, 8, 32])
def test_electrode_sets_grow_from_two_to_all(count):
    sets = electrode_sets(count)
    assert (len(sets[0]), sets[-1]) == (min(2, count), tuple(range(count)))
    assert all(len(set(members)) == len(members) for members in sets)
    assert count != 6 or sets[1:3] == ((0, 1, 4), (0, 1, 3, 4))


def test_each_split_makes_its_own_choices_and_each_step_builds_on_the_last(monkeypatch):
    def made_up(session, setting, progress):
        options, count = dict(setting.options), len(setting.electrodes)
        lacking = (
            (options.get("degree", 3) < 3) + (options.get("layers", 2) < 2) + (options.get("units", 8) < 8)
        )
        base = 90 + session.seed - 20 * lacking + 3 * (setting.algorithm == "ann")
        held_out, flattered = base - 10 * (count < 5), base - 10 * (count < 3)
        return {
            HELD_OUT: {"accuracy": held_out, "eof": held_out},
            EDATS_SPLIT: {"f1": flattered, "eof": flattered},
        }

    monkeypatch.setattr(measuring, "measure", made_up)
    measurer = Measurer({str(person): small_session() for person in range(8)}, jobs=1)
    *_, held_out, flattered = run_sweeps(measurer, ["nlr", "ann"], no_progress)
    for sweep, count in ((held_out, 5), (flattered, 3)):
        assert [len(setting.electrodes) for setting in sweep.settings] == [count, count]
        assert [dict(s.options) for s in sweep.settings] == [{"degree": 3}, {"layers": 2, "units": 8}]
        assert sweep.chosen.algorithm == "ann"


def test_a_flat_electrode_ranks_worst_and_a_useless_one_next():
    random = np.random.default_rng(0)

    def spoil(samples):
        samples[:, 1] = random.normal(0, random.uniform(0.1, 3), len(samples))
        return with_column(3, 0)(samples)

    measurer = Measurer({"one": changed(small_session(("HC", "HO", "WF"), channels=4), spoil)}, jobs=1)
    ranks = rank_electrodes(measurer, "lda", no_progress)
    assert [rank.channel for rank in ranks[:2]] == [3, 1]
    assert ranks[1].accuracy > ranks[0].accuracy
    assert (len(ranks), ranks[-1].accuracy) == (4, None)

"""Held-out rounds keep whole seizures, and distant rounds whole days, away from what is learned."""

import numpy as np
import pytest

from preictal.learning.estimators.held_out import ScoreScale, distant_rounds, rounds_of

DAY = 86_400


@pytest.mark.parametrize("seizures", [1, 2, 5, 12])
def test_each_row_is_held_out_once_and_with_its_whole_seizure(seizures):
    groups, preictal = np.arange(10 * seizures) // 10, np.arange(10 * seizures) % 10 >= 6
    rounds = rounds_of(preictal, groups, 5)
    assert len(rounds) == min(max(seizures, 2), 5)
    assert sorted(np.concatenate([each.held for each in rounds])) == list(range(10 * seizures))
    for each in rounds:
        assert set(preictal[each.learning]) == {False, True}
        assert not set(each.learning) & set(each.held)
        assert seizures == 1 or not set(groups[each.learning]) & set(groups[each.held])


def test_a_scale_counts_each_class_for_half():
    scale = ScoreScale.of(np.array([6.0, 14, 6, 14, 6, 14, 12, 20]), np.arange(8) >= 6)
    assert (scale.interictal, scale.spread) == pytest.approx((10, 5))
    assert ScoreScale.of(np.ones(4), np.arange(4) >= 2)(np.array(9.0)) == 0


def days_of(seizures, days):
    """Ten rows for each seizure, evenly over these days."""
    rows = np.arange(10 * seizures)
    return rows % 10 >= 6, rows // 10, days * DAY * rows / len(rows)


@pytest.mark.parametrize(("seizures", "days"), [(5, 60), (6, 9), (20, 4)])
def test_distant_rounds_hold_out_each_row_once_and_a_day_from_all_that_is_learned(seizures, days):
    preictal, groups, start = days_of(seizures, days)
    rounds = distant_rounds(preictal, groups, start, DAY)
    assert sorted(np.concatenate([each.held for each in rounds])) == list(range(10 * seizures))
    for each in rounds:
        assert np.abs(start[each.learning, None] - start[each.held]).min() >= DAY


@pytest.mark.parametrize(("seizures", "days"), [(3, 100), (20, 2)])
def test_few_seizures_or_a_short_stay_have_no_distant_rounds(seizures, days):
    assert distant_rounds(*days_of(seizures, days), DAY) == []

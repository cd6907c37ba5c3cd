import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from preictal.scoring.alarms import AlarmMachine, AlarmRule
from preictal.scoring.predictions import average, unalarmed

windows = st.lists(
    st.tuples(st.sampled_from([5, 10, 10, 13, 70]), st.sampled_from([0.0, 0.25, 0.5, 1.0, 1.0, np.nan])),
    min_size=1,
    max_size=60,
)
rules = st.builds(
    AlarmRule,
    st.sampled_from(["k-of-n", "moving-average"]),
    st.sampled_from([10, 30]),
    st.sampled_from([30, 60]),
    st.just(0.5),
    st.sampled_from([0, 2]),
)


def by_the_book(rule, starts, ends, probability):
    alarms = []
    for at, now in enumerate(ends):
        past = [
            (a, b, p)
            for a, b, p in zip(starts[: at + 1], ends, probability, strict=False)
            if p == p and b > now - rule.span
        ]
        counted = [window for window in past if rule.kind != "k-of-n" or window[2] >= 0.5]
        cover = len({second for a, b, _ in counted for second in range(int(a), int(b)) if second >= now - rule.span})
        met = (
            cover >= rule.seconds
            if rule.kind == "k-of-n"
            else cover >= rule.span / 2 and np.mean([p for *_, p in past]) >= 0.5
        )
        if met and probability[at] == probability[at] and (not alarms or now - alarms[-1] >= 60 * rule.refractory):
            alarms.append(now)
    return alarms


@given(windows, rules, st.lists(st.integers(0, 60), max_size=5))
def test_the_machine_follows_the_written_rule_in_batches_of_any_size(rows, rule, cuts):
    steps, probability = np.array(rows).T
    starts, machine = steps.cumsum(), AlarmMachine(rule)
    parts = np.split(np.arange(len(starts)), sorted(cuts))
    raised = np.concatenate([machine.push(starts[part], starts[part] + 10, probability[part]) for part in parts])
    assert (starts + 10)[raised].tolist() == by_the_book(rule, starts, starts + 10, probability)


def test_seconds_between_two_files_reset_nothing():
    starts = np.r_[np.arange(0, 120, 30), np.arange(127, 400, 30)].astype(float)
    assert (starts + 30)[AlarmMachine(AlarmRule()).push(starts, starts + 30, np.ones(len(starts)))].tolist() == [247]


def test_an_mmcd_mean_is_dated_at_its_last_window_and_the_last_group_is_kept():
    starts = 15.0 * np.arange(5)
    mean = average(unalarmed(starts, starts + 15, np.array([0.2, 0.4, 1, 0, 0.9])), np.zeros(5), np.arange(5), 2)
    assert (mean.start.tolist(), mean.end.tolist()) == ([0, 30, 60], [30, 60, 75])
    np.testing.assert_allclose(mean.probability, [0.3, 0.5, 0.9])
    assert mean.entropy[1] == 1

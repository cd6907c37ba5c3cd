import itertools

import numpy as np
import pytest
from scipy.stats import mannwhitneyu, rankdata
from stays import HOUR, WINDOW, at, beaten, before, during, grid, predictions

import preictal
from preictal.arrays import sigmoid
from preictal.data.patient import Seizure
from preictal.protocol.labels import label
from preictal.protocol.rules import Protocol
from preictal.scoring.alarms import AlarmMachine, AlarmRule
from preictal.scoring.cohort import cohort_scores
from preictal.scoring.predictions import covered, unalarmed, with_alarms
from preictal.scoring.scores import Scoring, score
from preictal.scoring.verdict.case_crossover import ScoredPeriods, rank_test, strata
from preictal.scoring.verdict.confounders import Circumstances

STARTS = grid(120)
SCATTERED = at(7, 19.5, 38, 52.5, 71, 82, 101.5, 113)


def scored(on, seizures, **more):
    return preictal.score(predictions(STARTS, 4 * on - 2), seizures, **more)


def test_a_change_before_each_seizure_beats_every_rival():
    nights = [(hour * HOUR, (hour + 8) * HOUR) for hour in range(11, 110, 24)]
    result = scored(before(STARTS, SCATTERED), SCATTERED, sleep=nights)
    assert set(beaten(result).values()) == {True}
    assert (result["above_chance"], result["preictal_change"], result["sleep_source"]) == (True, True, "stated")
    assert result["best_possible_p"] == result["p_value_verdict"]


@pytest.mark.parametrize("minutes", [20, 60, 90])
def test_the_change_need_not_be_as_long_as_the_occurrence_period(minutes):
    result = scored(before(STARTS, SCATTERED, 60 * minutes), SCATTERED)
    assert result["preictal_change"] is True
    assert beaten(result)["sleep"] is None  # which does not stand in the way


def test_hours_of_change_around_each_seizure_are_put_down_to_nearby_time():
    result = scored(before(STARTS, SCATTERED[::2], 5 * HOUR, -5 * HOUR), SCATTERED[::2])
    assert (result["above_chance"], beaten(result)["nearby_time"], result["preictal_change"]) == (True, False, False)


def test_a_slow_climb_that_each_seizure_ends_is_no_preictal_change():
    onsets = np.array([0, *(onset for onset, _ in SCATTERED)])
    hours_since = (STARTS - onsets[np.searchsorted(onsets, STARTS, side="right") - 1]) / HOUR
    result = preictal.score(predictions(STARTS, hours_since / 2 - 5), SCATTERED)
    assert (beaten(result)["nearby_time"], result["preictal_change"]) == (False, False)


def test_a_predictor_that_tells_the_time_is_stopped_by_the_clock_alone():
    seizures = at(8.2, 56.1, 104.3, 152.2, 176.1)
    starts = grid(240)
    result = preictal.score(predictions(starts, 4 * (np.abs(starts / HOUR % 24 - 7.9) < 0.5) - 2), seizures)
    assert (result["above_chance"], result["preictal_change"]) == (True, False)
    assert beaten(result) == {
        "nearby_time": True,
        "clock": False,
        "last_seizure": True,
        "sleep": None,
        "recording": True,
    }


def test_a_timer_that_each_seizure_starts_is_stopped_by_the_last_seizure():
    first = [5, 17, 33, 47, 62, 76, 94, 108]
    followed = [5, 33, 47, 76, 108]
    seizures = at(*sorted([*first, *(hour + 3.5 for hour in followed)]))
    result = scored(during(STARTS, [(end + 2.8 * HOUR, end + 3.5 * HOUR) for _, end in seizures]), seizures)
    assert (result["above_chance"], beaten(result)["last_seizure"], result["preictal_change"]) == (True, False, False)


def test_a_sleep_detector_passes_until_the_times_of_sleep_are_given():
    naps = [(onset - 0.75 * HOUR, onset + HOUR) for onset, _ in SCATTERED + at(2, 12, 28, 45, 60, 65, 77, 90, 95)]
    asleep = during(STARTS, naps)
    assert scored(asleep, SCATTERED)["preictal_change"] is True
    told = scored(asleep, SCATTERED, sleep=naps)
    assert (told["above_chance"], beaten(told)["sleep"], told["preictal_change"]) == (True, False, False)


def test_the_waking_rows_of_a_hypnogram_are_no_sleep(tmp_path):
    naps = [(onset - 0.75 * HOUR, onset + HOUR) for onset, _ in SCATTERED + at(2, 12, 28, 45, 60, 65, 77, 90, 95)]
    asleep = during(STARTS, naps)
    rows = [f"{start},{start + WINDOW},{'N2' if state else 'W'}" for start, state in zip(STARTS, asleep, strict=True)]
    (tmp_path / "stages.csv").write_text("\n".join(["onset,offset,stage", *rows]))
    told = scored(asleep, SCATTERED, sleep=tmp_path / "stages.csv")
    assert (beaten(told)["sleep"], told["preictal_change"]) == (False, False)


def test_within_one_day_the_clock_is_not_tested():
    starts, seizures = grid(20), at(4, 11, 17)
    result = preictal.score(predictions(starts, 4 * before(starts, seizures) - 2), seizures)
    assert (beaten(result)["nearby_time"], beaten(result)["clock"]) == (True, None)


def test_with_nothing_recorded_before_the_seizures_periods_no_rival_is_tested():
    seizures = at(1, 2.5, 4)
    starts = STARTS[before(STARTS, seizures) | (STARTS > 100 * HOUR)]
    result = preictal.score(predictions(starts, 4 * before(starts, seizures) - 2), seizures)
    assert (set(beaten(result).values()), result["preictal_change"]) == ({None}, False)


def test_the_rank_test_agrees_with_scipy_and_with_counting_every_case():
    rng = np.random.default_rng(0)
    values = rng.standard_normal(8)
    assert rank_test([values]) == pytest.approx(mannwhitneyu(values[:1], values[1:], alternative="greater").pvalue)
    samples = rng.integers(3, size=(4, 4)).astype(float)  # with ties
    ranks = rankdata(samples, axis=1)
    sums = np.array([sum(choice) for choice in itertools.product(*ranks)])
    assert rank_test(list(samples)) == pytest.approx((sums >= ranks[:, 0].sum()).mean())


def test_seizures_of_one_cluster_share_no_match():
    def periods(hours):
        return ScoredPeriods(HOUR * hours, np.zeros(len(hours), int), hours, np.zeros(len(hours)))

    matched = strata(periods(np.array([10.0, 11, 12])), periods(np.arange(9.0)), lambda at: np.ones(9, bool))
    assert [len(stratum.level) for stratum in matched] == [4, 4, 4]
    assert sorted(np.concatenate([stratum.level[1:] for stratum in matched])) == list(range(9))


@pytest.mark.slow
def test_a_year_with_hundreds_of_seizures_gets_its_verdict():
    starts, rng = np.arange(0, 365 * 24 * HOUR, WINDOW), np.random.default_rng(0)
    onsets = np.sort(rng.choice(starts[100:-100:10], 300, replace=False))
    following = np.r_[onsets, np.inf][np.searchsorted(onsets, starts)]
    rows = predictions(starts, 4 * (following - starts < 2100) - 2)
    result = preictal.score(rows, np.column_stack([onsets, onsets + 60]))
    assert result["seizures"] > 250
    assert result["preictal_change"] is True


def scoring_of(probability=None, **more):
    starts, protocol = STARTS, Protocol()
    probability = sigmoid(4 * before(starts, SCATTERED) - 2.0) if probability is None else probability
    windows = unalarmed(starts, starts + WINDOW, probability)
    labels = label(covered(windows), [Seizure(*span) for span in SCATTERED], protocol)
    windows = with_alarms(windows, AlarmMachine(AlarmRule()))
    return Scoring(windows, windows, labels, AlarmRule(), list(labels.preictal), **more)


def test_a_withheld_verdict_keeps_the_figures_and_has_no_say_in_the_cohorts():
    judged, withheld = score(scoring_of()), score(scoring_of(no_verdict="It learned from this time."))
    assert (withheld.all_predicted, withheld.auc) == (judged.all_predicted, judged.auc) == (8, 1)
    assert (withheld.above_chance, withheld.no_verdict) == (None, "It learned from this time.")
    assert cohort_scores([judged, withheld]).rivals == judged.rivals


def test_where_no_alarm_can_be_raised_only_windows_are_scored():
    silent, usual = score(scoring_of(can_alarm=False)), score(scoring_of())
    assert (silent.auc, silent.seizures, silent.above_chance) == (1, 8, None)
    assert {silent.predicted, silent.false_alarms, silent.all_sensitivity, silent.time_in_warning} == {None}
    assert {detail.predicted for detail in silent.seizure_details} == {None}
    assert cohort_scores([silent, silent]).pooled.predicted is None
    assert cohort_scores([silent, usual]).pooled == cohort_scores([usual]).pooled


def archive(lead_hours):
    """A file around each seizure, and a seizure-free one of four hours before it. Each window's age in its file."""
    onsets = np.array([onset for onset, _ in SCATTERED])
    files = [(onset - lead_hours * HOUR, onset + 1200) for onset in onsets] + [
        (onset - 7 * HOUR, onset - 3 * HOUR) for onset in onsets
    ]
    starts = STARTS[during(STARTS, files)]
    opens = np.sort([start for start, _ in files])
    return starts, during(starts, files[: len(onsets)]), starts - opens[np.searchsorted(opens, starts, "right") - 1]


@pytest.mark.parametrize("story", ["setting", "settling", "both, saturated"])
def test_what_files_do_for_reasons_of_their_own_is_no_preictal_change(story):
    starts, own, age = archive(1)
    settling = age / HOUR * np.exp(1 - age / HOUR)
    level = {"setting": 4.0 * own - 2, "settling": 8 * settling - 6.5, "both, saturated": 9 * own + 20 * settling - 24}
    results = [preictal.score(predictions(starts, level[story], seed), SCATTERED) for seed in range(10)]
    assert all(result["above_chance"] for result in results)
    assert sum(beaten(result)["recording"] for result in results) <= 1
    assert not any(result["late_marks"] for result in results)


def test_a_change_within_files_that_also_differ_is_found():
    starts, own, _ = archive(1)
    result = preictal.score(predictions(starts, own + 3.0 * before(starts, SCATTERED) - 2), SCATTERED)
    assert (beaten(result)["recording"], result["preictal_change"]) == (True, True)


@pytest.mark.parametrize("growth", [0, 2])
def test_files_that_hold_only_preictal_time_can_show_only_a_change_that_grows(growth):
    starts, own, age = archive(0.5)
    result = preictal.score(predictions(starts, own * (4 + growth * age / HOUR) - 2), SCATTERED)
    assert (result["above_chance"], beaten(result)["recording"]) == (True, bool(growth))
    assert "For 8 of 8 seizures, hardly any signal" in result["rivals"]["recording"]["reason"]


@pytest.mark.parametrize(("file_minutes", "change"), [(37, False), (100, True)])
def test_a_step_at_the_start_of_a_file_counts_for_nothing_though_no_gap_precedes_it(file_minutes, change):
    file_starts = [onset - 60 * file_minutes for onset, _ in SCATTERED] + list(3 * HOUR * np.arange(1, 40) + 900)
    high = before(STARTS, SCATTERED, 60 * 37, -3 * HOUR)
    scoring = scoring_of(predictions(STARTS, 4 * high - 2)[:, 2], circumstances=Circumstances(file_starts=file_starts))
    found = score(scoring)
    assert (found.rivals.nearby_time.beaten, found.rivals.recording.beaten) == (True, change)


def test_a_sleep_list_that_leaves_no_waking_cannot_rule_sleep_out():
    result = scored(before(STARTS, SCATTERED), SCATTERED, sleep=[(0, 120 * HOUR)])
    assert (beaten(result)["sleep"], result["preictal_change"]) == (False, False)


@pytest.mark.parametrize(
    ("first", "last", "late"),
    [(12, -1, True), (20, -1, True), (15, 7, True), (30, -1, False), (35, 0, False), (20, 0, False), (3, -1, False)],
)
def test_a_jump_some_minutes_before_the_marks_is_told(first, last, late):
    result = scored(before(STARTS, SCATTERED, 60 * first, 60 * last), SCATTERED)
    assert result["late_marks"] == (list(range(1, 9)) if late else [])
    assert not (late and result["preictal_change"])


def test_neither_a_ramp_nor_a_change_that_the_seizure_exceeds_passes_for_late_marks():
    ramp = sum(np.interp(STARTS - onset, [-1200, 60], [0, 1], right=0) for onset, _ in SCATTERED)
    assert scored(ramp, SCATTERED)["late_marks"] == []
    assert scored(before(STARTS, SCATTERED, 900) + 2.5 * during(STARTS, SCATTERED), SCATTERED)["late_marks"] == []


def test_what_the_cycles_predict_has_no_say_in_a_cohorts_verdict():
    useless = scoring_of(np.random.default_rng(0).random(len(STARTS)))
    joined = score(scoring_of(eeg_alone=useless))
    cohort = cohort_scores([joined] * 3)
    assert (joined.all_predicted, joined.above_chance, cohort.above_chance) == (8, False, False)


def test_signal_that_ends_before_the_onset_says_nothing_of_late_marks():
    starts = STARTS[~before(STARTS, SCATTERED, 300, -600)]
    assert preictal.score(predictions(starts, 4 * before(starts, SCATTERED, 900) - 2), SCATTERED)["late_marks"] == []


@pytest.mark.parametrize(
    ("story", "passes"),
    [("ends at the onset", True), ("setting", False), ("setting, postictal dip", False), ("setting stays", False)],
)
def test_a_step_at_a_files_start_counts_if_the_files_end_shows_that_it_is_no_setting(story, passes):
    edges = [onset + shift for onset, _ in SCATTERED for shift in (-2400, 300)]
    file_starts = edges + [at for at in HOUR * np.arange(1, 120) if np.abs(np.array(edges) - at).min() > 2700]
    level = 4.0 * before(STARTS, SCATTERED, 2400, {"ends at the onset": 0, "setting stays": -2 * HOUR}.get(story, -300))
    level -= 4.0 * (story == "setting, postictal dip") * before(STARTS, SCATTERED, 0, -HOUR)
    known = Circumstances(file_starts=file_starts)
    found = [score(scoring_of(predictions(STARTS, level - 2, seed)[:, 2], circumstances=known)) for seed in range(10)]
    beat = sum(scores.rivals.recording.beaten for scores in found)
    assert beat == 10 if passes else beat <= 2

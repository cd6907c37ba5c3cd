import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import binom, fisher_exact
from stays import at, before, during, grid

import preictal
from preictal.data.patient import Seizure
from preictal.protocol.labels import label
from preictal.protocol.rules import Protocol
from preictal.scoring.alarms import AlarmMachine, AlarmRule
from preictal.scoring.curves import curves
from preictal.scoring.predictions import covered, unalarmed, with_alarms
from preictal.scoring.scores import Scoring, score
from preictal.scoring.verdict import chance


@pytest.mark.parametrize(
    ("predicted", "seizures", "rate", "published"),
    [(3, 5, 0.46, 0.062), (2, 4, 0.90, 0.459), (2, 6, 0.45, 0.348), (4, 5, 0.70, 0.029), (2, 3, 0.231, 0.033)],
)
def test_published_p_values_come_out(predicted, seizures, rate, published):
    assert chance.schelter(predicted, seizures, rate, 30) == pytest.approx(published, abs=6e-4)


def test_snyders_chance_sensitivity():
    assert chance.snyder_sensitivity(0.3, 5, 30) == pytest.approx(0.26435, abs=1e-5)


def random_alarms_in_hours(every, seed):
    """Scores for 144 recorded hours that start `every` seconds. A seizure follows every sixth, as in a contest."""
    hours = every * np.arange(144.0)
    starts = (hours[:, None] + np.arange(0, 3600, 60.0)).ravel()
    seizures = [Seizure(hour + 3900, hour + 3960) for hour in hours[3::6]]
    rule, on = AlarmRule(seconds=60, span=60, refractory=65), np.random.default_rng(seed).random(len(starts)) < 0.01
    windows = with_alarms(unalarmed(starts, starts + 60, on.astype(float)), AlarmMachine(rule))
    labels = label(covered(windows), seizures, Protocol(occurrence=60))
    return Scoring(windows, windows, labels, rule, sorted(labels.preictal))


def test_random_alarms_on_clips_do_not_pass_snyders_test():
    """A warning runs on past the clip's end, so it catches twice the share of seizures that it costs in time."""
    scorings = [random_alarms_in_hours(86400, seed) for seed in range(20)]
    found = [score(scoring) for scoring in scorings]
    share, sensitivity = np.mean([(scores.time_in_warning, scores.all_sensitivity) for scores in found], axis=0)
    assert sensitivity > 1.5 * share
    assert sum(scores.p_value_snyder <= 0.05 for scores in found) <= 2
    stored = curves(scorings[0], None).chance
    assert np.interp(share, stored.time_in_warning, stored.sensitivity) == pytest.approx(sensitivity, abs=0.06)


def test_without_gaps_snyders_p_value_is_the_published_formulas():
    scores = score(random_alarms_in_hours(3600, 0))
    by_chance = chance.snyder_sensitivity(scores.time_in_warning, 5, 60)
    assert scores.p_value_snyder == pytest.approx(binom.sf(scores.all_predicted - 1, scores.seizures, by_chance))


def test_on_clips_surrogates_predict_as_many_seizures_as_random_alarms_do():
    """A cohort's verdict sums the difference over its patients, so a small bias would make chance pass."""
    rng, hours = np.random.default_rng(0), 86400 * np.arange(60.0)
    clips, excess = np.column_stack([hours, hours + 3600]), []
    for _ in range(200):
        first = rng.exponential(2400, len(hours))  # the refractory time leaves one alarm in a clip
        deadlines = np.sort(rng.choice(clips[:, 1], 10, replace=False))
        hits = chance.surrogate_hits((hours + first)[first < 3600], deadlines, clips, 3600)
        excess.append(hits[0] - hits[1:].mean())
    assert np.mean(excess) == pytest.approx(0, abs=0.25)


def test_the_fisher_table_agrees_with_scipy():
    table = chance._fisher(4, 9)
    for hits, false in np.ndindex(table.shape):
        assert table[hits, false] == pytest.approx(fisher_exact([[hits, 4 - hits], [false, 9 - false]], "greater")[1])


def recording(hours, seizures, rng):
    """Window starts and seizures. Short recordings pack their seizures, which leaves an hour or two interictal."""
    starts, spacing = np.arange(0, hours * 3600, 30.0), min(6 * 3600, (hours - 3) * 3600 / seizures)
    onsets = hours * 3600 - spacing * (np.arange(seizures) + rng.uniform(0, 0.1, seizures)) - 120
    return starts, [(onset, onset + 60) for onset in sorted(onsets)]


@pytest.mark.slow
def test_predictors_that_know_nothing_pass_at_most_one_time_in_twenty():
    verdicts, fooled = {}, 0
    for seed in range(600):
        rng = np.random.default_rng(seed)
        hours, seizures = [(7, 3), (10, 4), (24, 4), (48, 6)][seed % 4]
        memory = [30, 600, 3600, 4 * 3600, 12 * 3600][seed % 5]
        starts, events = recording(hours, seizures, rng)
        keep = np.exp(-30 / memory)
        wander = lfilter(
            [np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(len(starts)), zi=[rng.standard_normal()]
        )[0]
        probability = 1 / (1 + np.exp(rng.uniform(-0.5, 1.5) - wander))
        scores = preictal.score(np.column_stack([starts, starts + 30, probability]), events)
        assert scores["above_chance"] is not None
        for group in ("all", hours, memory):
            verdicts.setdefault(group, []).append(scores["above_chance"])
        fooled += scores["p_value"] <= 0.05
    assert max(np.mean(found) for found in verdicts.values()) <= 0.05
    assert fooled > 0.05 * 600  # the papers' test fails this, so these predictors are a real trial


def test_a_predictor_that_knows_passes_unless_there_is_too_little_to_compare_with():
    for hours, passes in ((24, True), (6, False)):
        starts, events = recording(hours, 3, np.random.default_rng(0))
        knows = np.any([(starts > onset - 1800) & (starts < onset - 600) for onset, _ in events], 0)
        scores = preictal.score(np.column_stack([starts, starts + 30, knows]), events)
        assert (scores["sensitivity"], scores["p_value"], scores["above_chance"]) == (1, 0, passes)
        assert scores["p_value_surrogates"] < 0.2 or not passes


@pytest.mark.slow
def test_a_timer_after_each_seizure_beats_chance_on_none_of_the_real_timelines(chbmit):
    verdicts = []
    for folder in sorted(chbmit.glob("chb??")):
        patient = preictal.load(folder)
        starts = np.concatenate([np.arange(part.start, part.end - 59, 60) for part in patient.recordings])
        on = during(starts, [(seizure.offset, seizure.offset + 7200) for seizure in patient.seizures])
        verdicts.append(preictal.score(np.column_stack([starts, starts + 60, on]), patient)["above_chance"])
    assert True not in verdicts
    assert verdicts.count(False) >= 21


def test_evenly_spaced_seizures_are_not_held_against_a_perfect_predictor():
    starts, seizures = grid(40), at(*range(4, 40, 5))
    scores = preictal.score(np.column_stack([starts, starts + 60, before(starts, seizures)]), seizures)
    assert scores["p_value_surrogates"] > 0.05  # these surrogates keep the spacing, and land on the real seizures
    assert scores["above_chance"] is True


def test_short_files_that_end_in_a_seizure_can_still_beat_chance():
    starts = np.concatenate([4 * 3600 * number + np.arange(0, 2400, 60.0) for number in range(8)])
    seizures = [(4 * 3600 * number + 2300, 4 * 3600 * number + 2350) for number in (1, 3, 5, 7)]
    scores = preictal.score(np.column_stack([starts, starts + 60, before(starts, seizures, 2400, -100)]), seizures)
    assert scores["above_chance"] is True


def test_a_predictor_that_is_always_on_fails_the_corrected_test():
    starts = grid(60)
    scores = preictal.score(np.column_stack([starts, starts + 60, np.ones(len(starts))]), at(*range(4, 60, 6)))
    assert scores["false_alarms_per_hour"] == pytest.approx(2, abs=0.1)
    assert scores["p_value"] < 0.05  # the papers' value stays
    assert scores["p_value_corrected"] == pytest.approx(1)
    assert scores["above_chance"] is False

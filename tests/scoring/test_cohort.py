from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom, combine_pvalues
from stays import HOUR, before, during, grid, predictions

from preictal.data.patient import Seizure
from preictal.protocol.rules import Protocol
from preictal.scoring.alarms import AlarmRule
from preictal.scoring.cohort import cohort_scores
from preictal.scoring.predictions import unalarmed
from preictal.scoring.results import Rival
from preictal.scoring.verdict.chance import stratified
from preictal.scoring.verdict.confounders import Circumstances
from preictal.study.given_predictions import score_external

STARTS = grid(36)


def patient(sensitivity, seed):
    """Scores for five seizures, with a false alarm about every four hours."""
    rng = np.random.default_rng(seed)
    onsets = HOUR * (2 + 7 * np.arange(5) + rng.uniform(0, 4, 5))
    seizures = [(onset, onset + 60) for onset in onsets]
    on = during(STARTS, [(start, start + 600) for start in rng.choice(STARTS, 9)])
    for seizure in seizures:
        on |= before(STARTS, [seizure], 1500) & (rng.random() < sensitivity)
    given = unalarmed(*predictions(STARTS, 4 * on - 2, seed).T)
    return score_external(
        given, [Seizure(*span) for span in seizures], Protocol(), AlarmRule(), Circumstances(), "p"
    ).found


def test_counts_are_summed_exactly():
    assert stratified(4, [binom.pmf(range(4), 3, 0.2), binom.pmf(range(6), 5, 0.2)]) == pytest.approx(
        binom.sf(3, 8, 0.2)
    )


def test_a_cohort_shows_what_few_of_its_patients_show_alone():
    patients = [patient(0.3, seed) for seed in range(16)]
    cohort = cohort_scores(patients)
    assert cohort.patients_above_chance < 8
    assert cohort.p_value_verdict < 0.001
    each = [scores.rivals.nearby_time.p_value for scores in patients]
    assert cohort.rivals.nearby_time.p_value == pytest.approx(combine_pvalues(each).pvalue)
    assert cohort.rivals.sleep.beaten is None


@pytest.mark.slow
def test_cohorts_that_know_nothing_pass_by_luck_alone():
    patients = [patient(0, seed) for seed in range(160)]
    p_values = np.array([cohort_scores(patients[first : first + 4]).p_value_verdict for first in range(0, 160, 4)])
    assert (p_values <= 0.05).sum() <= binom.ppf(0.99, 40, 0.05)
    assert cohort_scores(patients).above_chance is False


def test_a_cohort_is_not_credited_where_each_patient_has_a_rival_of_their_own():
    scores, stands = patient(1, 0), Rival(beaten=False, p_value=0.5, reason="")
    assert cohort_scores([scores, scores]).preictal_change is True
    cohort = cohort_scores(
        [replace(scores, rivals=replace(scores.rivals, **{name: stands})) for name in ("clock", "last_seizure")]
    )
    assert (cohort.above_chance, cohort.rivals.leave_a_change, cohort.preictal_change) == (True, True, False)


def test_the_one_patient_whose_sleep_is_known_does_not_speak_for_the_cohort():
    clear, stands = [patient(1, seed) for seed in range(3)], Rival(beaten=False, p_value=0.5, reason="")
    sleeper = replace(clear[0], rivals=replace(clear[0].rivals, sleep=stands))
    mixed = cohort_scores([sleeper, *clear[1:]])
    assert (mixed.preictal_change, mixed.rivals.sleep.beaten) == (True, None)
    assert cohort_scores([sleeper, sleeper, sleeper]).rivals.sleep.beaten is False


def test_a_cohort_of_one_has_that_patients_verdict():
    scores = patient(1, 0)
    cohort = cohort_scores([scores])
    assert (cohort.p_value_verdict, cohort.rivals) == (scores.p_value_verdict, scores.rivals)

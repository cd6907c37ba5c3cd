"""One patient's alarms put to the tests of chance, and then to the rivals."""

from collections.abc import Collection

import numpy as np

from preictal.arrays import Array
from preictal.protocol.intervals import ends_within, union
from preictal.protocol.labels import Labels
from preictal.scoring.alarms import AlarmRule
from preictal.scoring.events import ordinary_time
from preictal.scoring.predictions import Predictions, at_even_odds, covered, trusted
from preictal.scoring.results import ChanceTests, Rivals, Scores, Verdict
from preictal.scoring.verdict import chance
from preictal.scoring.verdict.confounders import Circumstances, face_rivals, untested


def verdict_of(p_value: float | None, rivals: Rivals) -> Verdict:
    above_chance = None if p_value is None else p_value <= chance.ALPHA
    change = bool(above_chance) and rivals.leave_a_change
    return Verdict(p_value_verdict=p_value, above_chance=above_chance, rivals=rivals, preictal_change=change)


def judge(
    scores: Scores,
    predictions: Predictions,
    labels: Labels,
    rule: AlarmRule,
    tested: Collection[int],
    known: Circumstances,
) -> tuple[Verdict, ChanceTests]:
    """`scores` are the counts for these predictions, which cover all time."""
    predictions, protocol = at_even_odds(predictions), labels.protocol
    scored, seconds = covered(predictions, ~predictions.blind), 60 * protocol.occurrence
    if not tested or not len(scored):
        return verdict_of(None, untested("No usable seizure was scored.")), ChanceTests()
    assert scores.all_predicted is not None
    assert scores.time_in_warning is not None
    deadlines = np.array([protocol.alarm_period(labels.seizures[number - 1].onset)[1] for number in sorted(tested)])

    p_value = best = None
    if len(ordinary_time(scored, labels)):
        p_value, best = _above_chance(scores.all_predicted, predictions, labels, rule, deadlines)
        if best > chance.ALPHA and not scores.interictal_hours:  # there was nothing to set the seizures against
            p_value = None

    hits = chance.surrogate_hits(predictions.alarms, deadlines, scored, seconds)
    (of_poisson,) = chance.poisson_sensitivity(np.array([scores.time_in_warning]), scored, labels, tested)
    tests = ChanceTests(
        p_value=_schelter(scores, scores.false_alarms_per_hour, protocol.occurrence),
        p_value_corrected=_schelter(scores, scores.corrected_false_alarms_per_hour, protocol.occurrence),
        p_value_snyder=chance.at_least(scores.all_predicted, scores.seizures, of_poisson),
        p_value_surrogates=float((hits >= hits[0]).mean()),
        predicted_by_surrogates=tuple((np.bincount(hits) / len(hits)).tolist()),
        best_possible_p=best,
    )
    return verdict_of(p_value, face_rivals(predictions, labels, tested, known)), tests


def _above_chance(
    predicted: int, predictions: Predictions, labels: Labels, rule: AlarmRule, deadlines: Array
) -> tuple[float, float]:
    """The p-value, and what a perfect predictor would reach. Each is the larger of two tests'."""
    start, end, probability = predictions.start, predictions.end, trusted(predictions)
    scored, seconds = covered(predictions, ~predictions.blind), 60 * labels.protocol.occurrence
    can_be_met = rule.is_met(start, end, probability, np.zeros(len(end)))
    armed = ordinary_time(covered(predictions, can_be_met), labels)
    met = rule.is_met(start, end, probability, predictions.threshold)
    if (predictions.alarm & ~met).any():  # another rule raised these alarms, and may have held throughout each pause
        met |= predictions.alarm | ends_within(union(predictions.alarms[:, None] + [0, 60 * rule.refractory]), end)
    triggers = end[met & ends_within(armed, end)]
    reached, best = chance.against_other_time(predicted, deadlines, triggers, armed, seconds)
    reached = max(reached, chance.against_clusters(predictions.alarms, deadlines, scored, seconds))
    best = max(best, chance.against_clusters(deadlines, deadlines, scored, seconds))
    return reached, min(best, reached)  # surrogates are drawn at random, so a real predictor may be a little luckier


def _schelter(scores: Scores, rate: float | None, occurrence_minutes: float) -> float | None:
    if rate is None:  # with interictal time and yet no rate, all of that time was refractory
        return 1.0 if scores.interictal_hours else None
    return chance.schelter(scores.predicted or 0, scores.seizures, rate, occurrence_minutes)

"""Scoring anyone's predictions. They define the recorded time."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from preictal.data.patient import Seizure, Span
from preictal.errors import InputError, count, warn
from preictal.protocol.intervals import total
from preictal.protocol.labels import label, without
from preictal.protocol.rules import Protocol
from preictal.scoring.alarms import AlarmMachine, AlarmRule
from preictal.scoring.cohort import cohort_scores
from preictal.scoring.curves import curves
from preictal.scoring.predictions import Predictions, covered, select, with_alarms
from preictal.scoring.results import Scores, fields_of
from preictal.scoring.scores import Scoring, score
from preictal.scoring.verdict.confounders import Circumstances
from preictal.scoring.verdict.late_marks import LATE_MARKS
from preictal.study.budget import weeks_of
from preictal.study.results.record import StoredRun, spans, summarise_labels, versions, with_sleep
from preictal.study.results.results_json import as_json
from preictal.study.results.schema import (
    CohortRow,
    PatientResult,
    PatientSummary,
    RecordingSummary,
    RunResults,
    RunSettings,
)

_METHOD = "given predictions"
_LEARNED = "The model learned from this time, so these scores flatter it."
_LEAST_UNSEEN = 3600.0  # seconds, that are worth scoring by themselves
_LONGEST_SPAN = 3600.0  # seconds, that an alarm rule can be expected to look back


@dataclass(frozen=True)
class Scored:
    scoring: Scoring
    found: Scores
    as_raised: bool = False  # whether the alarms came with the predictions
    excluded_hours: float | None = None  # that the model learned from; None if the predictions do not say

    @property
    def document(self) -> dict[str, Any]:
        """What `score` returns."""
        return as_json(self.found) | {
            "leaks": self.scoring.leaks,
            "excluded_hours": self.excluded_hours,
            "weeks": as_json(weeks_of(self.scoring, self.found)),
        }

    def result(self, name: str) -> PatientResult:
        return PatientResult(
            patient=name,
            method=_METHOD,
            split=None,
            leaks=self.scoring.leaks,
            **fields_of(self.found),
            **fields_of(summarise_labels(self.scoring.labels)),
            curves=curves(self.scoring, self.found.base_rate),
            predictions=name,
            weeks=weeks_of(self.scoring, self.found),
            excluded_hours=self.excluded_hours,
        )

    def record(self, name: str, command_line: Sequence[str] = ()) -> StoredRun:
        """In the form of a run, for the report."""
        scoring, result = self.scoring, self.result(name)
        recorded, known = scoring.labels.recorded, scoring.circumstances
        patient = PatientSummary(
            id=name,
            recorded_hours=total(recorded) / 3600,
            has_clock=len(known.blocks) == 1,
            recordings=tuple(
                RecordingSummary(name=name, start=start, end=end, file_start=start) for start, end in spans(recorded)
            ),
            blocks=tuple(known.blocks),
        )
        findings = RunResults(
            command="score",
            command_line=tuple(command_line),
            settings=RunSettings(
                methods=(
                    {
                        "name": _METHOD,
                        **_settings_of(scoring.rule),
                        "as_raised": self.as_raised,
                        **asdict(scoring.labels.protocol),
                    },
                )
            ),
            versions=versions(),
            patients=(with_sleep(patient, known.sleep),),
            results=(result,),
            cohort=(CohortRow(method=_METHOD, split=None, leaks=scoring.leaks, **fields_of(cohort_scores([result]))),),
        )
        return StoredRun(findings, lambda name: scoring.predictions)


def _settings_of(rule: AlarmRule) -> dict[str, Any]:
    """Under the keys of a method."""
    return {
        "alarm": rule.kind,
        "alarm_seconds": rule.seconds,
        "alarm_span": rule.span,
        "threshold": rule.threshold,
        "refractory": rule.refractory,
    }


def score_external(
    predictions: Predictions,
    seizures: Sequence[Seizure],
    protocol: Protocol,
    rule: AlarmRule,
    known: Circumstances,
    source: str,
    stated: Collection[str] = (),
    unknown: Sequence[Span] = (),
) -> Scored:
    """`stated` are the keys of the rule that the user set. Without any, alarms that were raised are kept."""
    labels = label(covered(predictions), seizures, protocol, known.blocks, unknown)
    raised = "raised" in predictions.extra and _fit_their_thresholds(predictions, source)
    if not raised or "threshold" in stated:
        predictions = replace(predictions, threshold=np.full(len(predictions), rule.threshold))
    if raised := raised and not stated:
        can_alarm = bool(predictions.alarm.any()) or _can_alarm(predictions, rule, source)
    else:
        predictions, can_alarm = with_alarms(predictions, AlarmMachine(rule)), _can_alarm(predictions, rule, source)
    learned, no_verdict = predictions.extra.get("learned", np.zeros(len(predictions), bool)), None
    excluded = 0.0 if "learned" in predictions.extra else None
    if learned.any():
        unseen = without(labels, covered(predictions, learned), "The model learned from it.")
        if unseen.preictal or total(unseen.recorded) >= _LEAST_UNSEEN:
            excluded = total(covered(predictions, learned)) / 3600
            predictions, labels = select(predictions, ~learned), unseen
            warn(f"{source}: the model learned from {excluded:.1f} h of this time. Only the rest is scored.")
        else:
            no_verdict = _LEARNED
            warn(f"{source}: {_LEARNED} There is no verdict. Predict later recordings, or use `evaluate`.")
    extra = {name: column for name, column in predictions.extra.items() if name in ("leaks", "cycles")}
    predictions = replace(predictions, extra=extra)
    scoring = Scoring(
        predictions,
        predictions,
        labels,
        rule,
        list(labels.preictal),
        "leaks" in extra,
        circumstances=known,
        no_verdict=no_verdict,
        can_alarm=can_alarm,
    )
    found = score(scoring)
    if found.late_marks:
        warn(f"{source}: {LATE_MARKS}")
    return Scored(scoring, found, raised, excluded)


def _fit_their_thresholds(predictions: Predictions, source: str) -> bool:
    """Under any rule, some recent window of an alarm has reached its threshold. Edited probabilities break that."""
    lowest = float(predictions.threshold.min()) - 1e-6
    reached = np.r_[-np.inf, predictions.end[predictions.probability >= lowest]]
    since = predictions.alarms - reached[np.searchsorted(reached, predictions.alarms, "right") - 1]
    if stale := int((since > _LONGEST_SPAN).sum()):
        warn(
            f"{source}: {count(stale, 'alarm')} of these predictions cannot follow from their probabilities and "
            "thresholds. All alarms are therefore raised anew."
        )
    return not stale


def _can_alarm(predictions: Predictions, rule: AlarmRule, source: str) -> bool:
    """Windows of any spacing will do if they can meet the rule somewhere."""
    start, end, certain = predictions.start, predictions.end, np.ones(len(predictions))
    if len(predictions) > 1 and not rule.is_met(start, end, certain, certain).any():
        try:
            rule.check_reachable(float(np.median(end - start)), float(np.median(np.diff(end))))
        except InputError as error:
            warn(f"{source}: {error} Until then only the windows are scored.")
            return False
    return True

"""Scoring anyone's predictions. They define the recorded time."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from preictal.data.patient import DAY, Block, Seizure, Span
from preictal.errors import InputError
from preictal.protocol.intervals import total, union
from preictal.protocol.labels import label
from preictal.protocol.rules import Protocol
from preictal.scoring.alarms import AlarmMachine, AlarmRule
from preictal.scoring.cohort import cohort_scores
from preictal.scoring.curves import curves
from preictal.scoring.predictions import Predictions, covered, with_alarms
from preictal.scoring.results import Scores, fields_of
from preictal.scoring.rivals import Circumstances, Sleep
from preictal.scoring.scores import Scoring, score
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


@dataclass(frozen=True)
class Scored:
    scoring: Scoring
    found: Scores

    @property
    def document(self) -> dict[str, Any]:
        """What `score` returns."""
        return as_json(self.found) | {"leaks": self.scoring.leaks}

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
                methods=({"name": _METHOD, **_settings_of(scoring.rule), **asdict(scoring.labels.protocol)},)
            ),
            versions=versions(),
            patients=(with_sleep(patient, known.sleep),),
            results=(result,),
            cohort=(CohortRow(method=_METHOD, split=None, leaks=scoring.leaks, **fields_of(cohort_scores([result]))),),
        )
        return StoredRun(findings, lambda name: scoring.predictions)


def _settings_of(rule: AlarmRule) -> dict[str, Any]:
    """Under the keys of a recipe."""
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
    time_of_day: float | None = None,
    sleep: Sequence[Span] | None = None,
    unknown: Sequence[Span] = (),
    blocks: Sequence[Block] = (),
) -> Scored:
    """`time_of_day` is in seconds after midnight at 0 s on the predictions' clock. A patient's `blocks` replace it."""
    labels = label(covered(predictions), seizures, protocol, blocks, unknown)
    predictions = replace(predictions, threshold=np.full(len(predictions), rule.threshold))
    predictions = with_alarms(predictions, AlarmMachine(rule))
    start, end = float(predictions.start[0]), float(predictions.end[-1])
    block = Block(start, end, None if time_of_day is None else (time_of_day + start) % DAY)
    known = Circumstances(blocks or [block], Sleep() if sleep is None else Sleep(union(sleep), "stated"))
    leaks = "leaks" in predictions.extra
    scoring = Scoring(predictions, predictions, labels, rule, list(labels.preictal), leaks, circumstances=known)
    return Scored(scoring, score(scoring))


def check_reachable(predictions: Predictions, rule: AlarmRule, source: str) -> None:
    """Windows of any spacing will do if they can meet the rule somewhere."""
    start, end, certain = predictions.start, predictions.end, np.ones(len(predictions))
    if len(predictions) > 1 and not rule.is_met(start, end, certain, certain).any():
        try:
            rule.check_reachable(float(np.median(end - start)), float(np.median(np.diff(end))))
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

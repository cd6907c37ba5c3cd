"""Scoring anyone's predictions. They define the recorded time."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from preictal.data.patient import Seizure
from preictal.protocol.intervals import total
from preictal.protocol.labels import Labels, label
from preictal.protocol.rules import Protocol
from preictal.scoring.alarms import AlarmMachine, AlarmRule
from preictal.scoring.comparison import cohort_scores
from preictal.scoring.curves import curves
from preictal.scoring.predictions import Predictions, with_alarms
from preictal.scoring.scores import covered, score
from preictal.study.record import Record, describe_labels, new_document, spans


@dataclass(frozen=True)
class Scored:
    predictions: Predictions
    labels: Labels
    rule: AlarmRule
    scores: dict[str, Any]

    def record(self, name: str) -> Record:
        """In the form of a run, for the report."""
        labels, protocol = self.labels, asdict(self.labels.protocol)
        document = new_document("score", {"quick": False, "methods": [{"name": name, **asdict(self.rule), **protocol}]})
        recordings = [{"name": name, "start": start, "end": end} for start, end in spans(labels.recorded)]
        patient = {"id": name, "simulated": False, "recorded_hours": total(labels.recorded) / 3600, "has_clock": True}
        head = {"method": "given predictions", "split": None, "leaks": self.scores["leaks"], "varied": {}}
        result = {"patient": name, **head, **self.scores, **describe_labels(labels), "folds": [], "predictions": name}
        result |= {
            "curves": curves(self.predictions, labels, self.rule, labels.preictal),
            "budget": None,
            "controls": None,
        }
        document["patients"] = [patient | {"notes": [], "recordings": recordings}]
        document |= {"results": [result], "cohort": [head | cohort_scores([result]) | {"failed_patients": []}]}
        return Record(document, lambda name: self.predictions)


def score_external(
    predictions: Predictions, seizures: Sequence[Seizure], protocol: Protocol, rule: AlarmRule
) -> Scored:
    labels, leaks = label(covered(predictions), seizures, protocol), "leaks" in predictions.extra
    predictions = replace(predictions, threshold=np.full(len(predictions), rule.threshold))
    predictions = with_alarms(predictions, AlarmMachine(rule))
    scores = score(predictions, labels, rule, list(labels.preictal), all_time=True, leaks=leaks)
    return Scored(predictions, labels, rule, scores | {"leaks": leaks})

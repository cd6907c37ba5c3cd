"""Figures over a cohort, and paired differences between two sets of scores."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from preictal.scoring.metrics import event_scores

_AVERAGED = (
    "sensitivity", "false_alarms_per_hour", "time_in_warning", "auc", "accuracy", "window_sensitivity",
    "window_specificity",
)  # fmt: skip


def mean_with_interval(values: Sequence[float]) -> tuple[float | None, list[float] | None]:
    """The mean and its 95% t interval."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return (float(values[0]) if values else None), None
    mean = float(np.mean(values))
    margin = float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values)))
    return mean, [mean - margin, mean + margin]


def cohort_scores(results: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Pooled figures count all seizures and hours alike; means count all patients alike."""
    sums = [
        sum(result[key] for result in results) for key in ("seizures", "predicted", "false_alarms", "interictal_hours")
    ]
    means: dict[str, Any] = {}
    for key in _AVERAGED:
        means[key], interval = mean_with_interval([result[key] for result in results if result[key] is not None])
        highest = np.inf if key == "false_alarms_per_hour" else 1
        means[f"{key}_interval"] = interval and np.clip(interval, 0, highest).tolist()
    verdicts = [result["above_chance"] for result in results if result["above_chance"] is not None]
    return {
        "patients": len(results),
        "patients_above_chance": sum(verdicts) if verdicts else None,
        "pooled": event_scores(*sums),
        "mean_over_patients": means,
    }


def paired_difference(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    """First minus second, seizure by seizure. A seizure's AUC sets its preictal windows against all interictal ones."""
    pairs = list(zip(first["seizure_details"], second["seizure_details"], strict=True))
    differences = [a["auc"] - b["auc"] for a, b in pairs if a["auc"] is not None and b["auc"] is not None]
    mean, interval = mean_with_interval(differences)
    rates = first["false_alarms_per_hour"], second["false_alarms_per_hour"]
    return {
        "auc": mean,
        "auc_interval": interval,
        "only_first_predicted": sum(a["predicted"] is True and b["predicted"] is False for a, b in pairs),
        "only_second_predicted": sum(a["predicted"] is False and b["predicted"] is True for a, b in pairs),
        "false_alarms_per_hour": None if None in rates else rates[0] - rates[1],
    }

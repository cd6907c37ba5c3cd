"""What results.json and the page say of forecasts."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from preictal.forecasting.diary import HOURS_OF
from preictal.forecasting.outcomes import PersonForecast
from preictal.forecasting.scores import TIERS
from preictal.protocol.intervals import clip, total
from preictal.version import VERSION

FORMAT, FORMAT_VERSION = "preictal-forecast", 1


@dataclass(frozen=True)
class Summary:
    """Over several people."""

    patients: int
    patients_with_auc: int  # the others' diaries are too short, or have no seizure in the scored time
    median_auc: float | None
    median_brier_skill: float | None
    patients_with_positive_skill: int  # against the moving average
    patients_beating_all_references: int


def beats_all(outcome: PersonForecast) -> bool:
    references = outcome.scores.references
    return all(one.beaten for one in (references.base_rate, references.clock, references.moving_average))


def summarise(outcomes: Sequence[PersonForecast]) -> Summary:
    def median(values: list[float | None]) -> float | None:
        known = [value for value in values if value is not None]
        return float(np.median(known)) if known else None

    skills = [outcome.scores.brier_skill for outcome in outcomes]
    return Summary(
        patients=len(outcomes),
        patients_with_auc=sum(outcome.scores.auc is not None for outcome in outcomes),
        median_auc=median([outcome.scores.auc for outcome in outcomes]),
        median_brier_skill=median(skills),
        patients_with_positive_skill=sum((skill or 0) > 0 for skill in skills),
        patients_beating_all_references=sum(map(beats_all, outcomes)),
    )


def period_of(outcome: PersonForecast) -> str:
    length = outcome.periods.length
    return next((name for name, hours in HOURS_OF.items() if hours == length), f"{length:g}-hour period")


def entry_of(outcome: PersonForecast) -> dict[str, Any]:
    diary = outcome.diary
    entry = {
        "patient": diary.id,
        "period": period_of(outcome),
        "first_day": diary.origin.date().isoformat(),
        "days": diary.hours / 24,
        "days_without_diary": total(clip(diary.gaps, 0, diary.hours)) / 24,
        "seizures_in_diary": len(diary.onsets) + len(diary.later),
        **asdict(outcome.scores),
        "beats_all_references": beats_all(outcome),
        "notes": outcome.notes,
        "warnings": diary.warnings,
        "account": [{"column": one.name, "fate": one.fate, "reason": one.reason} for one in diary.account],
    }
    if outcome.week and outcome.search:
        days = enumerate(zip(outcome.week.by_day.tolist(), outcome.week.day_tier.tolist(), strict=True))
        entry |= {
            "signals": diary.signals.names if diary.signals else (),
            "base_rate_only": outcome.base_rate_only,
            "beats_own_average": outcome.week.periods_proven,
            "beats_own_average_by_day": outcome.week.days_proven,
            "cycles": [asdict(cycle) for cycle in outcome.search.cycles],
            "cycles_p_value": outcome.search.p_value,
            "week": [
                {"day": diary.date_at(diary.hours + 24 * day).date().isoformat(), "probability": p, "tier": TIERS[tier]}
                for day, (p, tier) in days
            ],
        }
    return entry


def document_of(outcomes: Sequence[PersonForecast]) -> dict[str, Any]:
    head = {"format": FORMAT, "format_version": FORMAT_VERSION, "preictal_version": VERSION}
    return head | {"results": [entry_of(outcome) for outcome in outcomes], "cohort": asdict(summarise(outcomes))}

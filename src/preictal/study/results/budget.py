"""The section of results.json on a budget for alarms. Field names are its keys."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Budget:
    asked_per_day: float
    tested_per_day: float | None
    held_out_hours: float | None = None  # the least that any fold's threshold rests on
    warning: str | None = None

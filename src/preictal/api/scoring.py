"""Scoring anyone's predictions."""

import contextlib
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from preictal.api.arguments import PathLike, is_path, one_patient, protocol_with
from preictal.arrays import Array
from preictal.data.patient import DAY, Block, Patient, Seizure, Span
from preictal.data.timeline.placement import merge_seizures
from preictal.data.timeline.sleep import checked_sleep
from preictal.errors import InputError, InputWarning, warn
from preictal.files import check_free, write_atomically
from preictal.learning.method import Method
from preictal.protocol.intervals import union
from preictal.reading.layouts import find_patients
from preictal.reading.seizures.seizure_list import is_dated, read_seizure_table
from preictal.scoring.inputs import OWN_COLUMNS, checked, read_onsets, read_predictions, read_sleep, with_own_columns
from preictal.scoring.predictions import Predictions, covered, unalarmed
from preictal.scoring.verdict.confounders import Circumstances, Sleep
from preictal.study.given_predictions import Scored, score_external
from preictal.study.placing_predictions import on_timeline_of
from preictal.study.results.folder import command_line

_ALARM_KEYS = ("alarm", "alarm_seconds", "alarm_span", "threshold", "refractory")


def score(
    predictions: Any,
    seizures: Any,
    *,
    protocol: str = "standard",
    settings: Mapping[str, Any] | None = None,
    sleep: Any = None,
    forecast: bool = False,
    timezone: str | None = None,
    report: PathLike | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Score any model's predictions as `evaluate` scores its own, or anyone's forecasts as `forecast` does.

    Time that `predict` marked as learned from is left out; if that is all of it, there is no verdict. Of another
    tool's predictions it cannot know that, so a leak there goes unseen.

    Parameters
    ----------
    predictions : path, Predictions, data frame or array
        A row of ``start``, ``end`` and ``probability`` for each window, with times in seconds. They define the
        recorded time. Where they have ``threshold`` and ``alarm`` too, those alarms are scored, unless `settings`
        give a rule.
    seizures : path, Patient, or list
        A seizure list; ``patient.seizures``; or rows of (onset, offset) in seconds on the predictions' clock. A
        `Patient`, or a patient's folder, places the output of `predict` by file, and brings its clock, its sleep and
        its doubtful marks along.
    protocol : str
        The rules for labelling time: "standard", or a paper's.
    settings : dict, optional
        Changes to the protocol, in minutes, and to the alarm rule: ``alarm``, ``threshold``, ``alarm_seconds`` and
        ``alarm_span`` (240 of 300 s by default), and ``refractory`` in minutes.
    sleep : path or list, optional
        Rows of (onset, offset) of sleep, on the same clock. Without them that confounder cannot be tested.
    forecast : bool
        Take the predictions as dated forecasts for hours or days, and `seizures` as a diary. A file with a ``tier``
        column is always taken so.
    timezone : str, optional
        For forecasts: the zone, such as "Europe/Rome", into which times with an offset from UTC are converted.
    report : path, optional
        Where to draw the scores as a page.
    overwrite : bool
        Replace that page if it exists.

    Returns
    -------
    dict
        What ``preictal score --json`` prints.

    Examples
    --------
    >>> patient = preictal.load("my-patient")
    >>> run = preictal.evaluate(patient)
    >>> preictal.score(run.predictions(), patient.seizures)["auc"] == run.results[0]["auc"]
    True
    """
    if is_forecast(predictions, seizures, forecast):
        from preictal.api.forecasting import judge_all, scores_of

        refuse_alarm_options(protocol, settings, sleep)
        return scores_of(judge_all(predictions, seizures, timezone, report, overwrite))
    return score_windows(predictions, seizures, protocol, settings, sleep, timezone, report, overwrite).document


def is_forecast(predictions: Any, seizures: Any, stated: bool) -> bool:
    from preictal.forecasting.reading.given import looks_like_forecasts

    in_files = is_path(predictions) and is_path(seizures)
    if stated and not in_files:
        raise InputError("Forecasts are scored from files. Save them with to_csv, and give the diary's path.")
    if stated or not in_files or _is_patient(Path(seizures)):
        return stated
    return looks_like_forecasts(Path(predictions), Path(seizures))


def _is_patient(path: Path) -> bool:
    """And no folder of diaries."""
    with contextlib.suppress(InputError, OSError):
        return path.is_dir() and bool(find_patients(path))
    return False


def refuse_alarm_options(protocol: str, settings: Mapping[str, Any] | None, sleep: Any) -> None:
    if protocol != "standard" or settings or sleep is not None:
        raise InputError("Forecasts raise no alarms, so a protocol, settings and sleep do not apply. Leave them out.")


def score_windows(
    predictions: Any,
    seizures: Any,
    protocol: str,
    settings: Mapping[str, Any] | None,
    sleep: Any,
    timezone: str | None,
    report: PathLike | None,
    overwrite: bool,
) -> Scored:
    as_given = seizures
    if timezone is not None:
        raise InputError("--timezone is for forecasts. Add --forecast, or leave it out.")
    settings = settings or {}
    chosen = protocol_with(protocol, settings, _ALARM_KEYS)
    rule = Method.of("score", "", 1).with_settings({key: settings[key] for key in _ALARM_KEYS if key in settings}).rule
    if report is not None:
        check_free(Path(report), overwrite)
    given, origin = _predictions(predictions)
    if origin and np.median(given.end - given.start) >= 3600:
        warn(f"{predictions} has rows of an hour or more, which are scored as alarms. For forecasts, add --forecast.")
    source = str(predictions) if is_path(predictions) else "predictions"
    given, origin, patient, seizures = _with_patient(given, origin, seizures, predictions)
    asleep = _sleep(sleep, given, origin) if sleep is not None else patient.sleep if patient else None
    slept = Sleep() if asleep is None else Sleep(union(asleep), "stated")
    known = Circumstances.of(patient, slept) if patient else _circumstances(given, origin, slept)
    onsets = seizures.seizures if isinstance(seizures, Patient) else _seizures(seizures, given, origin)
    stated = [key for key in _ALARM_KEYS if key in settings]
    scored = score_external(given, onsets, chosen, rule, known, source, stated, patient.unknown if patient else ())
    if report is not None:
        from preictal.report.pages.run import run_page

        in_files = is_path(predictions) and is_path(as_given) and (sleep is None or is_path(sleep))
        flags = {"seizures": as_given, "protocol": protocol, "set": settings, "sleep": sleep}
        command = command_line("score", predictions, **flags) if in_files else ()
        name = Path(predictions).stem if is_path(predictions) else "predictions"
        write_atomically(Path(report), run_page(scored.record(name, command)))
    return scored


def _predictions(value: Any) -> tuple[Predictions, datetime | None]:
    """The predictions and, if their times are dates, the date that counts as 0 s."""
    if is_path(value):
        return read_predictions(Path(value))
    if isinstance(value, Predictions):
        made_here = bool(value.alarm.any() or value.extra)  # and not by hand, with no alarm run over it yet
        raised = {"threshold": value.threshold, "alarm": value.alarm} if made_here else {}
        given = with_own_columns(value, {**value.extra, **raised})
    else:
        given = unalarmed(*_rows(value, "predictions", ("start", "end", "probability")).T)
        columns = getattr(value, "columns", ())
        if "blind" in columns:
            given = replace(given, blind=given.blind | np.asarray(value["blind"], bool))
        given = with_own_columns(given, {name: np.asarray(value[name]) for name in OWN_COLUMNS if name in columns})
        given = checked(given, lambda at: f"predictions, row {at + 1}")
    if not given:
        raise InputError("There are no predictions. Give a row for each window.")
    return given, None


def _with_patient(
    given: Predictions, origin: datetime | None, seizures: Any, predictions: Any
) -> tuple[Predictions, datetime | None, Patient | None, Any]:
    """The predictions on their patient's timeline, if one is given or lies beside the list; and the seizures."""
    if isinstance(seizures, Patient):
        return on_timeline_of(seizures, given) or given, origin, seizures, seizures
    if not is_path(seizures):
        return given, origin, None, seizures
    path = Path(seizures)
    if path.is_dir():
        patient = one_patient(path, None, None)
        return _placed_in(patient, given, origin, path), patient.started, patient, patient
    if origin is not None or "recording" not in given.extra or not path.is_file():
        return given, origin, None, seizures
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        table = read_seizure_table(path)
    if not (is_dated(table) or any(table.columns.get("file", []))):  # then it is on the predictions' clock
        return given, origin, None, seizures
    for folder in dict.fromkeys([path.parent, *([Path(predictions).parent] if is_path(predictions) else [])]):
        with contextlib.suppress(InputError, OSError), warnings.catch_warnings(action="ignore", category=InputWarning):
            patient = one_patient(folder.absolute(), None, None)
            if placed := on_timeline_of(patient, given):
                if folder == path.parent and path.stem.casefold() == "seizures":
                    return placed, patient.started, patient, patient
                if is_dated(table) and patient.started:
                    return placed, patient.started, None, seizures
    return given, origin, None, seizures


def _placed_in(patient: Patient, given: Predictions, origin: datetime | None, folder: Path) -> Predictions:
    if "recording" in given.extra:
        if placed := on_timeline_of(patient, given):
            return placed
        raise InputError(
            f"The predictions are of files that {folder} does not hold, or not in full, such as "
            f"{given.extra['recording'][-1]}. Give the folder that was predicted, or add those files to it."
        )
    if origin is None:
        return given
    if patient.started is None:
        raise InputError(f"The predictions give dates, and {folder} has none. Give a seizure list with dates.")
    shift = (origin.replace(tzinfo=None) - patient.started.replace(tzinfo=None)).total_seconds()
    return replace(given, start=given.start + shift, end=given.end + shift)


def _circumstances(given: Predictions, origin: datetime | None, sleep: Sleep) -> Circumstances:
    start, end, names = float(given.start[0]), float(given.end[-1]), given.extra.get("recording")
    time_of_day = None if origin is None else (3600.0 * origin.hour + 60 * origin.minute + origin.second + start) % DAY
    firsts = () if names is None else tuple(given.start[np.r_[True, names[1:] != names[:-1]]].tolist())
    return Circumstances([Block(start, end, time_of_day)], sleep, file_starts=firsts)


def _seizures(value: Any, given: Predictions, origin: datetime | None) -> tuple[Seizure, ...]:
    if is_path(value):
        return read_onsets(Path(value), given, origin)
    return merge_seizures((Seizure(*span) for span in _spans(value, "seizures")), "seizures")


def _sleep(value: Any, given: Predictions, origin: datetime | None) -> tuple[Span, ...] | None:
    if is_path(value):
        return checked_sleep(read_sleep(Path(value), given, origin), covered(given), str(value))
    return checked_sleep(_spans(value, "sleep"), covered(given), "`sleep`")


def _spans(value: Any, name: str) -> list[Span]:
    if isinstance(value, Sequence):
        value = [(row.onset, row.offset) if isinstance(row, Seizure) else row for row in value]
    times = _rows(value, name, ("onset", "offset"))
    if not (np.isfinite(times).all() and (np.diff(times) >= 0).all()):
        raise InputError(
            f"Each row of the {name} needs an onset, and an offset that is no earlier. Give both in seconds."
        )
    return [(onset, offset) for onset, offset in times.tolist()]


def _rows(value: Any, name: str, columns: Sequence[str]) -> Array:
    """From rows of numbers, or from a data frame's columns of these names."""
    if set(columns) <= set(getattr(value, "columns", ())):
        value = value[list(columns)]
    elif "label" in getattr(value, "columns", ()):  # the labels would be scored as if they were predictions
        raise InputError(f"The data frame of {name} needs the columns {', '.join(columns)}. Add those that it lacks.")
    try:
        rows = np.asarray(value, float)
        if not rows.size or (rows.ndim == 2 and rows.shape[1] == len(columns)):
            return rows.reshape(-1, len(columns))
    except (ValueError, TypeError):
        pass
    raise InputError(f"The {name} must be a file, or rows of ({', '.join(columns)}) as numbers.")

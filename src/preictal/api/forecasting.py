"""Forecasting from diaries, and scoring anyone's forecasts."""

import html
import json
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any

from preictal.api.arguments import PathLike
from preictal.errors import InputError, InputWarning, check_choice, count
from preictal.files import check_free, write_atomically
from preictal.forecasting import outcomes as making
from preictal.forecasting import present
from preictal.forecasting.diary import HOURS_OF, Diary
from preictal.forecasting.outcomes import PersonForecast
from preictal.forecasting.reading import diaries, given
from preictal.forecasting.reading.dates import zone_named
from preictal.forecasting.results import document_of
from preictal.learning.compute import working
from preictal.progress import Progress, silent
from preictal.report.pages.forecast import forecast_page
from preictal.report.text import forecast as forecast_wording
from preictal.study.results.results_json import as_json

if TYPE_CHECKING:
    import pandas as pd

_FILES = ("forecasts.csv", "week.csv", "results.json", "report.html")


class Forecast:
    """What `forecast` returns.

    Attributes
    ----------
    results : list of dict
        One for each person, as in results.json: the scores, the ``cycles``, and the coming ``week`` by day.
    cohort : dict
        Medians and counts over all of them.

    Examples
    --------
    >>> found = preictal.forecast("diary.csv", period="day")
    >>> list(found.to_frame().columns), len(found.to_frame(week=True))
    (['patient', 'start', 'end', 'probability', 'tier'], 7)
    """

    def __init__(self, outcomes: Sequence[PersonForecast]) -> None:
        self._outcomes, document = outcomes, as_json(document_of(outcomes))
        self.results: list[dict[str, Any]] = document["results"]
        self.cohort: dict[str, Any] = document["cohort"]

    def __repr__(self) -> str:
        return f"<Forecast: {count(len(self.results), 'patient')}>"

    def _repr_html_(self) -> str:
        lines = (f"{outcome.diary.id}: {forecast_wording.headline(outcome)}" for outcome in self._outcomes)
        return "<ul>" + "".join(f"<li>{html.escape(line)}</li>" for line in lines) + "</ul>"

    def to_frame(self, week: bool = False) -> "pd.DataFrame":
        """The rows of forecasts.csv as a pandas data frame.

        Parameters
        ----------
        week : bool
            Give the coming week's rows instead.
        """
        import pandas as pd

        rows_of = making.week_rows if week else making.past_rows
        frame = pd.DataFrame([row for outcome in self._outcomes for row in rows_of(outcome)], columns=making.COLUMNS)
        return frame.assign(start=pd.to_datetime(frame["start"]), end=pd.to_datetime(frame["end"]))


def forecast(
    diary: PathLike,
    *,
    out: PathLike | None = None,
    period: str | None = None,
    until: str | date | None = None,
    timezone: str | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Forecast:
    """Give the probability of a seizure in each hour or day of a diary and of the coming week, from the past alone.

    Parameters
    ----------
    diary : path
        A list of seizures with dates, a folder that holds one as seizures.csv, or a folder of such folders.
        A signals.csv and a gaps.csv beside the list are read too.
    out : path, optional
        A folder for forecasts.csv, week.csv, results.json and report.html.
    period : {"hour", "day"}, optional
        By default "hour", unless most seizures have no time of day.
    until : str or date, optional
        The last day on which the diary was kept, such as "2024-03-31", or "today". The coming week starts after it,
        or with today, which is not over. By default, the day of the last entry.
    timezone : str, optional
        The zone, such as "Europe/Rome", into which times with an offset from UTC are converted. By default, each
        time counts as it is written.
    overwrite : bool
        Replace earlier files in `out`.
    progress : callable
        Called with the name of the work and the fraction of it that is done.

    Returns
    -------
    Forecast

    Examples
    --------
    >>> found = preictal.forecast("diary.csv", out="forecast")
    >>> found.results[0]["period"], len(found.results[0]["week"])
    ('hour', 7)
    """
    return Forecast(forecast_all(diary, out, period, until, timezone, overwrite, progress))


def forecast_all(
    source: PathLike,
    out: PathLike | None,
    period: str | None,
    until: str | date | None,
    timezone: str | None,
    overwrite: bool,
    progress: Progress,
) -> list[PersonForecast]:
    if period is not None:
        check_choice("period", period, HOURS_OF)
    zone, today = zone_named(timezone), today_in(timezone)
    last_day = _day(until, today)
    for name in _FILES if out is not None else ():
        check_free(Path(str(out), name), overwrite)
    paths = diaries.find_diaries(Path(source)).values()
    read = [present.as_of(_read(path, zone, today, signals=True), last_day, today) for path in paths]
    outcomes = []
    with working():
        for diary in read:
            outcomes.append(making.forecast_diary(diary, period))
            progress("Forecasting", len(outcomes) / len(read))
    if out is not None:
        results = json.dumps(document_of(outcomes), indent=1, allow_nan=False) + "\n"
        files = making.tables_of(outcomes) | {"results.json": results, "report.html": forecast_page(outcomes, today)}
        for name, text in files.items():
            write_atomically(Path(out) / name, text)
    return outcomes


def today_in(timezone: str | None) -> date:
    return datetime.now(zone_named(timezone)).date()


def _read(path: Path, zone: tzinfo | None, today: date, signals: bool) -> Diary:
    """It keeps the warnings that it gave, for the page."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True, action="always") as recorded:
            caught = recorded if recorded is not None else caught
            diary = diaries.read_diary(path, zone, today)
            diary = diaries.with_signals(diary, path, zone) if signals else diary
    finally:
        for warning in caught:
            warnings.warn(warning.message, stacklevel=1)
    # The folders above a diary may be named after the person.
    folder = f"{path.parent}{os.sep}" if path.parent.parts else ""
    said = (str(warning.message).replace(folder, "") for warning in caught if warning.category is InputWarning)
    return replace(diary, warnings=tuple(dict.fromkeys(said)))


def _day(until: str | date | None, today: date) -> date | None:
    if isinstance(until, datetime):
        return until.date()
    if isinstance(until, str) and until.strip().lower() == "today":
        return today
    try:
        return date.fromisoformat(until) if isinstance(until, str) else until
    except ValueError:
        raise InputError(f"until is {until!r}, which is no date. Write it as 2024-03-31, or today.") from None


def judge_all(
    forecasts: PathLike, source: PathLike, timezone: str | None, report: PathLike | None, overwrite: bool
) -> list[PersonForecast]:
    if report is not None:
        check_free(Path(report), overwrite)
    zone, paths = zone_named(timezone), diaries.find_diaries(Path(source))
    tables = given.by_patient(given.read_forecasts(Path(forecasts)))
    if len(tables) == len(paths) == 1:
        tables = dict(zip(paths, tables.values(), strict=True))
    elif len(paths) == 1 and paths.keys() <= tables.keys():
        tables = {id: tables[id] for id in paths}
    if lacking := [id for id in tables if id not in paths]:
        raise InputError(
            f"{forecasts} has forecasts for {lacking[0] or 'no named patient'}, and {source} has diaries of "
            f"{', '.join(paths)}. Give a column patient with the names of the diaries' folders."
        )
    today, outcomes = today_in(timezone), []
    for id, table in tables.items():
        diary = _read(paths[id], zone, today, signals=False)
        laid = given.lay_on(diary, table, zone)
        outcomes.append(making.judge(laid if present.is_shifted(diary, today) else present.lived_only(laid, today)))
    if report is not None:
        write_atomically(Path(report), forecast_page(outcomes, today))
    return outcomes


def scores_of(outcomes: Sequence[PersonForecast]) -> dict[str, Any]:
    """What `score` returns: one person's scores as they are, and several under `results`."""
    document: dict[str, Any] = as_json(document_of(outcomes))
    return document["results"][0] if len(outcomes) == 1 else document

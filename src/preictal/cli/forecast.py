"""The command that forecasts from a diary."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from preictal.cli import flags
from preictal.cli.terminal import progress, say


def forecast(
    diary: Annotated[
        Path, Argument(metavar="DIARY", help="A seizure list with dates, a folder that has one, or a folder of such.")
    ],
    out: Annotated[Path, Option(metavar="RUN", help="The folder for the forecasts, their scores and the page.")],
    period: Annotated[
        str | None, Option(metavar="hour|day", help="Default: hour, unless most seizures have no time of day.")
    ] = None,
    until: Annotated[
        str | None, Option(metavar="DATE|today", help="The last day that the diary was kept. Default: its last entry.")
    ] = None,
    timezone: flags.Timezone = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Forecast the risk in each hour or day from a seizure diary.

    Example: preictal forecast diary.csv --out forecast --period day
    """
    from preictal.api.forecasting import forecast_all, today_in
    from preictal.cli.tables.forecasts import show_forecasts

    with progress() as show:
        outcomes = forecast_all(diary, out, period, until, timezone, overwrite, show)
    show_forecasts(outcomes, today_in(timezone))
    say(f"The calendar and the report are in {out / 'report.html'}")

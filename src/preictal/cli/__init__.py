"""The command line: arguments, progress, tables and exit codes. Heavy imports wait until a command runs."""

import atexit
import errno
import gc
import sys
import warnings
from typing import Annotated, Any

import typer

from preictal.cli import data, deploy, experiments, forecast, live, study, view
from preictal.cli.groups import with_groups
from preictal.errors import InputError, InputWarning
from preictal.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    study.demo, data.fetch, data.simulate, data.inspect, view.view, data.features, data.methods, study.evaluate,
    study.score, study.train, deploy.predict, deploy.explain, live.monitor, deploy.export, experiments.sweep,
    experiments.reproduce, forecast.forecast,
):  # fmt: skip
    app.command()(with_groups(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(VERSION)
        raise typer.Exit


@app.callback()
def _describe(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Can this patient's seizures be predicted from their EEG better than chance, and with which model?

    Research software, not a medical device. Start with `preictal demo`.
    """


def main(arguments: list[str] | None = None) -> None:
    """Exits with 2 for bad input, 1 for work that failed, and 130 when interrupted."""
    if arguments is None:  # the process is ours. Imports make many objects and no garbage, so it is sought less often
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    shown, show_others = set(), warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            show_others(message, category, *place, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = show
            app(arguments, prog_name="preictal")
    except InputError as error:
        _exit(2, str(error))
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            _exit(
                1,
                f"{error.filename or 'A file'} cannot be written: {error.strerror}. "
                "Free some space and run the same command again; finished work is kept.",
            )
        _exit(
            2,
            f"{error.filename or 'A file'} cannot be used: {error.strerror or error}. "
            "Check the path and its permissions.",
        )


def _exit(code: int, message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(code)

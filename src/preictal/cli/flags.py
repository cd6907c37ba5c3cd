"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import preictal
from preictal.errors import InputError, warn

_PROTOCOLS = "standard, wang2021, gao2023, li2023, liang2022 or drbeeni2025"


def _minutes(meaning: str) -> Any:
    return Option(metavar="MIN", help=f"{meaning} Overrides the protocol.")


Data = Annotated[Path, Argument(metavar="DATA", help="A data set's root, or one patient's folder.")]
ModelFile = Annotated[Path, Argument(metavar="MODEL", help="A file that `train` wrote.")]
RunFolder = Annotated[Path, Option("--out", metavar="RUN", help="The run folder. The same command resumes it.")]
Methods = Annotated[
    list[str] | None,
    Option(
        "--method",
        metavar="NAME",
        help="A method such as blend, a TOML recipe, or a model file to test frozen; may be repeated. Default: "
        "spectral.",
    ),
]
Patients = Annotated[list[str] | None, Option("--patient", metavar="ID", help="Only this patient; may be repeated.")]
Channels = Annotated[
    str | None, Option(metavar="A,B,...", help="Default: the EEG channels that all recordings can supply.")
]
Protocol = Annotated[str, Option(metavar="NAME", help=f"{_PROTOCOLS}.")]
Horizon = Annotated[float | None, _minutes("SPH: the least warning.")]
Occurrence = Annotated[float | None, _minutes("SOP: the period in which the seizure must start.")]
LeadGap = Annotated[float | None, _minutes("Seizure-free time before a lead seizure.")]
InterictalGap = Annotated[float | None, _minutes("Distance of interictal time from any seizure.")]
LeastPreictal = Annotated[float | None, _minutes("Recorded preictal time that a seizure needs.")]
LabelHorizon = Annotated[bool | None, Option(help="Whether the horizon is labelled preictal too.")]
Split = Annotated[str, Option(metavar="NAME", help="seizure, forward, patient, or shuffled (which leaks).")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting; a wrong key lists the right ones.")
]
Choose = Annotated[
    list[str] | None,
    Option(metavar="KEY=A,B,C", help="Let each fit choose a method or a setting on its training set; may be repeated."),
]
StartFrom = Annotated[
    Path | None,
    Option("--from", metavar="MODEL", help="Go on from this model: an earlier one, or one of other patients."),
]
Quick = Annotated[bool, Option("--quick", help="Cap epochs and windows, so that a laptop finishes.")]
Controls = Annotated[
    bool, Option("--controls", help="Also refit with sham seizures, and predict from the time of day.")
]
Seed = Annotated[int, Option(metavar="N", help="The same seed and threads give the same result.")]
Device = Annotated[str, Option(metavar="NAME", help="auto, cpu, cuda or mps.")]
Jobs = Annotated[
    int | None, Option(metavar="N", help="Local processes. Default: one a core for networks on a CPU, else 1.")
]
Threads = Annotated[
    int | None, Option(metavar="N", help="Threads for each fit. Default: its share of the cores; 1 on Dask.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run the folds on this Dask scheduler.")]
Plugins = Annotated[
    list[Path] | None, Option("--plugin", metavar="FILE.py", help="Run this file first, to register your own methods.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace earlier output.")]
Timezone = Annotated[
    str | None,
    Option(metavar="ZONE", help="Convert times with an offset from UTC into this zone, such as Europe/Rome."),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Report = Annotated[Path | None, Option("--report", "--out", metavar="FILE.html", help="Also draw it as a page.")]


def pairs(items: list[str] | None, flag: str = "--set") -> dict[str, str]:
    found = {}
    for item in items or []:
        key, equals, value = item.partition("=")
        if not equals or not value.strip():
            raise InputError(f"{flag} {item} gives no value. Write it as {flag} KEY=VALUE.")
        found[key.strip().replace("-", "_")] = value.strip()
    return found


def names(text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


def load_plugins(paths: list[Path] | None) -> None:
    for path in paths or []:
        from preictal.api.methods import load_plugin

        load_plugin(path)


def open_model(path: Path, plugins: list[Path] | None) -> "preictal.Model":
    load_plugins(plugins)
    model = preictal.load_model(path)
    if model.notes.simulated:
        warn(f"{path} was trained on simulated EEG. Its output means nothing for a patient.")
    return model

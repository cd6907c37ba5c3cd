"""Commands that get data, look at it and convert it: fetch, simulate, inspect, methods, features."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import preictal
from preictal.cli import flags
from preictal.cli.groups import Labelling, Selection
from preictal.cli.terminal import print_json, progress, say
from preictal.errors import check_choice, count

# The patient of the demo and the tutorial.
SAMPLE: dict[str, Any] = {"hours": 48, "seizures": 6, "channels": 4, "rate": 128}


def fetch(
    dataset: Annotated[str, Argument(metavar="DATASET", help="chbmit.")],
    to: Annotated[Path, Option(metavar="DIR", help="The folder to download into.")],
    cases: Annotated[list[str] | None, Argument(metavar="[CASE]...", help="Such as chb01. Default: all.")] = None,
    mirror: Annotated[
        str | None, Option(metavar="URL", help="The folder that holds SHA256SUMS.txt. Default: PhysioNet.")
    ] = None,
) -> None:
    """Download CHB-MIT, with resuming and checksums.

    Example: preictal fetch chbmit chb01 --to chbmit
    """
    from preictal.reading import fetch

    check_choice("data set", dataset, ["chbmit"])
    say(fetch.LICENCE)
    with progress("Run the same command to go on.") as show:
        downloads = fetch.plan(cases or [], to, mirror or fetch.PHYSIONET)
        size = sum(item.size for item in downloads)
        stated = f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB" if size else "size unknown"
        say(f"To download: {count(len(downloads), 'file')}, {stated}." if downloads else "Nothing is left to download.")
        fetch.download(downloads, show)
    say(f"Every file matches its checksum. Next: preictal inspect {to}")


def _strength(of: str) -> Any:
    return Option(metavar="X", help=f"How strongly {of}. 1 is usual.")


def simulate(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A new or empty folder.")],
    hours: Annotated[float, Option(metavar="H", help="Recorded time.")] = SAMPLE["hours"],
    seizures: Annotated[int, Option(metavar="N", help="How many seizures.")] = SAMPLE["seizures"],
    channels: Annotated[int, Option(metavar="N", help="How many channels.")] = SAMPLE["channels"],
    strength: Annotated[float, Option(metavar="X", help="Of the change before seizures; 0 plants none.")] = 1.0,
    sleep: Annotated[float, _strength("sleep shows. Seizures then come in it")] = 0.0,
    naps: Annotated[float, Option(metavar="N", help="Naps a day, with irregular nights. Needs --sleep.")] = 0.0,
    list_sleep: Annotated[bool, Option("--list-sleep", help="Write sleep.csv.")] = False,
    withdrawal: Annotated[float, _strength("a drug's withdrawal shows. Seizures then come during it")] = 0.0,
    clusters: Annotated[float, Option(metavar="SHARE", help="Of the seizures that closely follow another.")] = 0.0,
    postictal: Annotated[float, _strength("the EEG slows after a seizure")] = 0.0,
    electrode_drift: Annotated[float, _strength("each channel drifts")] = 0.0,
    daily_rhythm: Annotated[float, _strength("the EEG follows the clock")] = 0.0,
    seizure_hour: Annotated[float | None, Option(metavar="H", help="The time of day of every seizure.")] = None,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same files.")] = 0,
) -> None:
    """Write a made-up patient, to try the other commands on.

    Example: preictal simulate my-patient
    """
    preictal.simulate(
        folder, hours=hours, seizures=seizures, channels=channels, rate=SAMPLE["rate"], strength=strength, sleep=sleep,
        naps=naps, list_sleep=list_sleep, withdrawal=withdrawal, clusters=clusters, postictal=postictal,
        electrode_drift=electrode_drift, daily_rhythm=daily_rhythm, seizure_hour=seizure_hour, seed=seed,
    )  # fmt: skip
    say(f"Wrote {folder}. It is not real EEG, and no score on it says anything about patients.")


def inspect(
    *,
    data: flags.Data,
    selection: Selection,
    protocol: flags.Protocol = "standard",
    labelling: Labelling,
    quality: Annotated[bool, Option("--quality", help="Search the whole signal for faults, not a sample.")] = False,
    report: flags.Report = None,
    onsets: Annotated[bool, Option("--onsets", help="Draw the EEG around each onset on that page.")] = False,
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Show a patient's seizures, hours and signal, or a model's card.

    Example: preictal inspect my-patient --report patient.html
    """
    from preictal.cli.tables.costs import show_model_card
    from preictal.cli.tables.inspection import show_inspection

    flags.load_plugins(plugin)
    settings = labelling.settings()
    found = preictal.inspect(
        data, protocol=protocol, settings=settings, quality=quality, report=report, onsets=onsets, overwrite=overwrite,
        **selection.arguments(),
    )  # fmt: skip
    if "model" in found:
        print_json(found) if json else show_model_card(found["model"])
        return
    for entry in found["skipped"]:
        say(f"Warning: Skipped. {entry['reason']}")
    print_json(found) if json else show_inspection(found)


def methods(
    channels: Annotated[int, Option(metavar="N", help="Count for this many channels.")] = 18,
    rate: Annotated[float, Option(metavar="HZ", help="Count for this sampling rate.")] = 256,
    budget: Annotated[float, Option(metavar="KB", help="A device's memory for weights and activations.")] = 200,
    plugin: flags.Plugins = None,
    json: flags.Json = False,
) -> None:
    """List the methods, and what each costs on a device.

    Example: preictal methods --channels 4 --rate 128
    """
    from preictal.cli.tables.costs import show_methods

    flags.load_plugins(plugin)
    found = preictal.list_methods(channels=channels, rate=rate, budget_kb=budget)
    print_json({"methods": found}) if json else show_methods(found, budget)


def features(
    *,
    data: flags.Data,
    out: Annotated[Path, Option(metavar="FOLDER", help="The folder to write; with several patients, one in it each.")],
    method: Annotated[str, Option(metavar="NAME", help="Whose features: blend's serve spectral too.")] = "blend",
    selection: Selection,
    changes: Annotated[
        list[str] | None, Option("--set", metavar="KEY=VALUE", help="window or step in seconds, or rate in Hz.")
    ] = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Write a patient's features as a table, which other commands take in place of the EEG.

    Example: preictal features chb01 --out chb01-features
    """
    from preictal.api.features import write_features
    from preictal.report.text.shell import shell_command

    with progress("No table was left half written.") as show:
        written = write_features(
            data, out, method, patients=selection.patient or (), channels=flags.names(selection.channels),
            settings=flags.pairs(changes), overwrite=overwrite, progress=show,
        )  # fmt: skip
    follow = shell_command(["preictal", "evaluate", str(out), "--method", method, "--out", "run"])
    say(f"Wrote the features of {count(len(written), 'patient')} to {out}. Next: {follow}")

"""Commands that train and score: demo, evaluate, score, train, sweep, reproduce."""

import itertools
import tempfile
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import preictal
from preictal.cli import flags
from preictal.cli.terminal import print_json, progress, say
from preictal.errors import InputError
from preictal.files import check_free

_RESUME = "Finished folds are stored. Run the same command again to go on."


def demo(
    out: Annotated[Path | None, Option(metavar="RUN", help="The run folder. Default: a new preictal-demo.")] = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Evaluate two methods on a simulated patient."""
    from preictal.api.runs import carry_out
    from preictal.cli.tables import show_run
    from preictal.study.arms import make_arms
    from preictal.study.options import Options
    from preictal.study.patients import select_patients

    fresh = (Path("preictal-demo" + (f"-{number}" if number > 1 else "")) for number in itertools.count(1))
    out = out or next(path for path in fresh if not path.exists())
    say("Simulating a patient: 24 hours and 4 seizures, each with a planted change before it. This is not real EEG.")
    with tempfile.TemporaryDirectory() as scratch, progress(_RESUME) as show:
        folder = preictal.simulate(Path(scratch, "simulated"), hours=24, seizures=4, channels=4, rate=128)
        arms = make_arms(["spectral", "repnet-mmcd"], "standard", "seizure", {})
        record = carry_out("demo", select_patients(folder), arms, Options(quick=True, jobs=None), out, overwrite, show)
    show_run(record.document, out)


def evaluate(
    data: flags.Data,
    out: flags.RunFolder,
    method: flags.Methods = None,
    patient: flags.Patients = None,
    channels: flags.Channels = None,
    protocol: flags.Protocol = "standard",
    horizon: flags.Horizon = None,
    occurrence: flags.Occurrence = None,
    lead_gap: flags.LeadGap = None,
    interictal_gap: flags.InterictalGap = None,
    least_preictal: flags.LeastPreictal = None,
    label_horizon: flags.LabelHorizon = None,
    split: flags.Split = "seizure",
    changes: flags.Settings = None,
    controls: flags.Controls = False,
    quick: flags.Quick = False,
    seed: flags.Seed = 0,
    device: flags.Device = "auto",
    jobs: flags.Jobs = None,
    threads: flags.Threads = None,
    scheduler: flags.Scheduler = None,
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Find out whether seizures are predicted better than chance."""
    from preictal.api.runs import carry_out
    from preictal.cli.tables import show_run
    from preictal.study.arms import make_arms
    from preictal.study.options import Options
    from preictal.study.patients import select_patients

    with progress(_RESUME) as show:
        flags.load_plugins(plugin)
        settings = flags.settings_of(
            changes, horizon, occurrence, lead_gap, interictal_gap, least_preictal, label_horizon
        )
        loaders = select_patients(data, patient or (), flags.names(channels))
        arms = make_arms(method or ["spectral"], protocol, split, settings)
        options = Options(seed, quick, controls, device, jobs, threads, scheduler)
        record = carry_out("evaluate", loaders, arms, options, out, overwrite, show)
    show_run(record.document, out)


def score(
    predictions: Annotated[
        Path, Argument(metavar="PREDICTIONS.csv", help="Rows of start,end,probability, in seconds.")
    ],
    seizures: Annotated[Path, Option(metavar="SEIZURES.csv", help="Rows of onset,offset, on the same clock.")],
    protocol: flags.Protocol = "standard",
    horizon: flags.Horizon = None,
    occurrence: flags.Occurrence = None,
    lead_gap: flags.LeadGap = None,
    interictal_gap: flags.InterictalGap = None,
    least_preictal: flags.LeastPreictal = None,
    label_horizon: flags.LabelHorizon = None,
    changes: flags.Settings = None,
    report: flags.Report = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Score any model's predictions.

    An alarm needs 240 of the last 300 s positive. --set changes that, with the keys alarm, alarm_seconds, alarm_span,
    threshold and refractory.
    """
    from preictal.cli.tables import show_scores

    settings = flags.settings_of(changes, horizon, occurrence, lead_gap, interictal_gap, least_preictal, label_horizon)
    scores = preictal.score(
        predictions, seizures, protocol=protocol, settings=settings, report=report, overwrite=overwrite
    )
    print_json(scores) if json else show_scores(scores)


def train(
    data: flags.Data,
    out: Annotated[Path, Option(metavar="MODEL", help="The model file to write.")],
    method: Annotated[str, Option(metavar="NAME", help="A method or a TOML recipe.")] = "spectral",
    patient: Annotated[str | None, Option(metavar="ID", help="The patient, where DATA holds several.")] = None,
    channels: flags.Channels = None,
    protocol: flags.Protocol = "standard",
    horizon: flags.Horizon = None,
    occurrence: flags.Occurrence = None,
    lead_gap: flags.LeadGap = None,
    interictal_gap: flags.InterictalGap = None,
    least_preictal: flags.LeastPreictal = None,
    label_horizon: flags.LabelHorizon = None,
    changes: flags.Settings = None,
    quick: flags.Quick = False,
    seed: flags.Seed = 0,
    device: flags.Device = "auto",
    threads: flags.Threads = None,
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Fit a model to all of one patient's labelled time."""
    check_free(out, overwrite)
    with progress() as show:
        flags.load_plugins(plugin)
        settings = flags.settings_of(
            changes, horizon, occurrence, lead_gap, interictal_gap, least_preictal, label_horizon
        )
        model = preictal.train(
            data, method, patient=patient, protocol=protocol, settings=settings, channels=flags.names(channels),
            quick=quick, seed=seed, device=device, threads=threads, progress=show,
        )  # fmt: skip
    model.save(out, overwrite=overwrite)
    simulated = " The EEG was simulated." if model.about["simulated"] else ""
    say(f"Wrote {out}. Only `evaluate` can say how good the method is for this patient.{simulated}")


def sweep(
    data: flags.Data,
    out: flags.RunFolder,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=V1,V2", help="Values to try; repeat it for all combinations.")
    ] = None,
    named: Annotated[
        str | None, Option(metavar="NAME", help="A paper's ablation, such as li-window; a wrong name lists them.")
    ] = None,
    method: flags.Methods = None,
    patient: flags.Patients = None,
    channels: flags.Channels = None,
    protocol: Annotated[
        str | None, Option(metavar="NAME", help="Default: standard, or the named sweep's paper.")
    ] = None,
    horizon: flags.Horizon = None,
    occurrence: flags.Occurrence = None,
    lead_gap: flags.LeadGap = None,
    interictal_gap: flags.InterictalGap = None,
    least_preictal: flags.LeastPreictal = None,
    label_horizon: flags.LabelHorizon = None,
    split: flags.Split = "seizure",
    changes: flags.Settings = None,
    quick: flags.Quick = False,
    seed: flags.Seed = 0,
    device: flags.Device = "auto",
    jobs: flags.Jobs = None,
    threads: flags.Threads = None,
    scheduler: flags.Scheduler = None,
    plugin: flags.Plugins = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Vary recipe or protocol values, and draw the result."""
    from preictal.api import experiments
    from preictal.cli.tables import show_run
    from preictal.study.options import Options
    from preictal.study.patients import select_patients

    with progress(_RESUME) as show:
        flags.load_plugins(plugin)
        settings = flags.settings_of(
            changes, horizon, occurrence, lead_gap, interictal_gap, least_preictal, label_horizon
        )
        values = {key: flags.names(text) or [] for key, text in flags.pairs(vary, "--vary").items()}
        arms = experiments.sweep_arms(named, method or (), protocol, split, settings, values)
        loaders = select_patients(data, patient or (), flags.names(channels))
        options = Options(seed, quick, False, device, jobs, threads, scheduler)
        record = experiments.sweep(loaders, arms, options, out, overwrite, show)
    show_run(record.document, out)


def reproduce(
    paper: Annotated[str, Argument(metavar="PAPER", help="li2023, liang2022, drbeeni2025, wang2021 or gao2023.")],
    data: flags.Data,
    out: Annotated[Path | None, Option(metavar="RUN", help="The run folder. The same command resumes it.")] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show the work, its time and the labels' agreement; train nothing.")
    ] = False,
    method: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this one of the paper's methods; may be repeated.")
    ] = None,
    patient: flags.Patients = None,
    channels: Annotated[str | None, Option(metavar="A,B,...", help="Default: the paper's.")] = None,
    changes: flags.Settings = None,
    quick: flags.Quick = False,
    seed: flags.Seed = 0,
    device: flags.Device = "auto",
    jobs: flags.Jobs = None,
    threads: flags.Threads = None,
    scheduler: flags.Scheduler = None,
    overwrite: flags.Overwrite = False,
    json: flags.Json = False,
) -> None:
    """Run a paper's experiment, beside its published figures."""
    from preictal.api.experiments import reproduction
    from preictal.cli import tables
    from preictal.study.options import Options
    from preictal.study.patients import select_patients

    if out is None and not dry_run:
        raise InputError("reproduce needs a run folder. Give --out RUN, or --dry-run to see the work first.")
    if json and not dry_run:
        raise InputError("--json goes with --dry-run. A run writes its JSON to results.json.")
    with progress(_RESUME) as show:
        options = Options(seed, quick, False, device, jobs, threads, scheduler)
        loaders = select_patients(data, patient or (), flags.names(channels))
        experiment = reproduction(
            paper, loaders, method or (), flags.pairs(changes), bool(patient), channels is not None
        )
        found = (
            experiment.run(options, out, overwrite, show).document
            if out and not dry_run
            else experiment.dry_run(options, show)
        )
    if out and not dry_run:
        tables.show_run(found, out)
    elif json:
        print_json(found)
    else:
        for reason in dict.fromkeys(entry["reason"] for entry in found["skipped"]):
            say(f"Warning: Would be skipped. {reason}")
        tables.show_published(found)
        tables.show_work(found["work"])

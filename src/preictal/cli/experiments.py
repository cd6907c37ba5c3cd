"""Commands that compare settings and papers: sweep, reproduce."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from preictal.cli import flags
from preictal.cli.groups import Labelling, Selection, Work
from preictal.cli.terminal import RESUME, print_json, progress, say
from preictal.errors import InputError

if TYPE_CHECKING:
    from preictal.experiments.design import Experiment, Request

Out = Annotated[Path | None, Option(metavar="RUN", help="The run folder. The same command resumes it.")]
DryRun = Annotated[bool, Option("--dry-run", help="Show the patients, the work and its time; train nothing.")]
Seeds = Annotated[int, Option(metavar="N", help="Repeat with N seeds, and give the mean and deviation.")]


def sweep(
    *,
    data: flags.Data,
    out: Out = None,
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=V1,V2", help="Values to try; repeat it for all combinations.")
    ] = None,
    named: Annotated[
        str | None, Option(metavar="NAME", help="A paper's ablation, such as li-window; a wrong name lists them.")
    ] = None,
    dry_run: DryRun = False,
    method: flags.Methods = None,
    selection: Selection,
    protocol: Annotated[
        str | None, Option(metavar="NAME", help="Default: standard, or the named sweep's paper.")
    ] = None,
    labelling: Labelling,
    split: flags.Split = "seizure",
    changes: flags.Settings = None,
    seeds: Seeds = 1,
    work: Work,
    json: flags.Json = False,
) -> None:
    """Vary recipe or protocol values, and draw the result.

    Example: preictal sweep my-patient --vary window=10,30 --out windows
    """
    from preictal.api import experiments
    from preictal.experiments.design import design_sweep, with_split

    flags.load_plugins(work.plugin)
    values = {key: flags.names(text) or [] for key, text in flags.pairs(vary, "--vary").items()}
    settings = with_split(labelling.settings(changes), split)
    if dry_run:
        stated = {"protocol": protocol, "settings": settings, "vary": values, "seeds": seeds}
        _rehearse(design_sweep(named, _request(data, method, selection, work, **stated)), json)
        return
    out = _folder("sweep", out, json)
    with progress(RESUME) as show:
        experiments.sweep(
            data,
            method,
            vary=values,
            named=named,
            out=out,
            protocol=protocol,
            settings=settings,
            seeds=seeds,
            progress=show,
            **selection.arguments(),
            **work.arguments(),
        )
    _show(out)


def reproduce(
    *,
    paper: Annotated[str, Argument(metavar="PAPER", help="li2023, liang2022, drbeeni2025, wang2021 or gao2023.")],
    data: flags.Data,
    out: Out = None,
    dry_run: DryRun = False,
    method: Annotated[
        list[str] | None, Option(metavar="NAME", help="Only this one of the paper's methods; may be repeated.")
    ] = None,
    selection: Selection,
    labelling: Labelling,
    split: flags.Split = "seizure",
    changes: flags.Settings = None,
    seeds: Seeds = 1,
    work: Work,
    json: flags.Json = False,
) -> None:
    """Run a paper's experiment, beside its published figures.

    Example: preictal reproduce li2023 chbmit --dry-run
    """
    from preictal.api import experiments
    from preictal.experiments.design import design_reproduction, with_split

    flags.load_plugins(work.plugin)
    settings = with_split(labelling.settings(changes), split)
    if dry_run:
        request = _request(data, method, selection, work, settings=settings, seeds=seeds)
        _rehearse(design_reproduction(paper, request), json)
        return
    out = _folder("reproduce", out, json)
    with progress(RESUME) as show:
        experiments.reproduce(
            paper,
            data,
            method,
            out=out,
            settings=settings,
            seeds=seeds,
            progress=show,
            **selection.arguments(),
            **work.arguments(),
        )
    _show(out)


def _folder(command: str, out: Path | None, json: bool) -> Path:
    if out is None:
        raise InputError(f"{command} needs a run folder. Give --out RUN, or --dry-run to see the work first.")
    if json:
        raise InputError("--json goes with --dry-run. A run writes its JSON to results.json.")
    return out


def _request(data: Path, methods: list[str] | None, selection: Selection, work: Work, **stated: Any) -> "Request":
    from preictal.experiments.design import Request

    stated |= {"chosen_patients": bool(selection.patient), "chosen_channels": bool(selection.channels)}
    return Request(selection.loaders(data), work.options(), methods or (), **stated)


def _rehearse(experiment: "Experiment", json: bool) -> None:
    from preictal.cli.tables.experiments import show_rehearsal
    from preictal.experiments.dry_run import rehearse
    from preictal.study.results.results_json import as_json

    with progress() as show:
        rehearsal = rehearse(experiment, show)
    if json:
        document = as_json(rehearsal)
        print_json((document.pop("published") or {}) | document)
        return
    for reason in dict.fromkeys(entry.reason for entry in rehearsal.skipped):
        say(f"Warning: Would be skipped. {reason}")
    show_rehearsal(rehearsal)


def _show(out: Path) -> None:
    from preictal.cli.tables.experiments import show_timings
    from preictal.cli.tables.runs import show_run
    from preictal.experiments.dry_run import read_timings
    from preictal.study.results.folder import read_run

    show_run(read_run(out).findings, out)
    show_timings(read_timings(out))

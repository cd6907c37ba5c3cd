"""Sweeps, and reproductions of the papers."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from preictal.api.arguments import Data, PathLike, loaders_of, several
from preictal.api.methods import names_of
from preictal.api.running import rerun_command, run_and_report
from preictal.api.runs import Run
from preictal.errors import warn
from preictal.experiments.conclusions import add_experiment_sections
from preictal.experiments.design import Experiment, Request, design_reproduction, design_sweep, with_split
from preictal.experiments.dry_run import note_timing
from preictal.progress import Progress, silent
from preictal.study.planning.setups import Options


def sweep(
    data: Data,
    method: Any = None,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    named: str | None = None,
    out: PathLike | None = None,
    patients: Sequence[str] = (),
    protocol: str | None = None,
    split: str = "seizure",
    settings: Mapping[str, Any] | None = None,
    channels: Sequence[str] | None = None,
    quick: bool = False,
    seed: int = 0,
    seeds: int = 1,
    device: str = "auto",
    jobs: int | None = 1,
    threads: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Run:
    """Evaluate every combination of some settings, or run a paper's ablation.

    The best of a sweep is an optimistic figure, because it is picked on the test folds.

    Parameters
    ----------
    data : path, Patient, or sequence of Patient
        A patient's folder, a data set's root, or patients that are loaded.
    method : str, path, estimator, callable, or a list of these, optional
        As for `evaluate`. By default "spectral", or the named sweep's.
    vary : mapping of str to sequence, optional
        For each recipe or protocol key, the values to try.
    named : str, optional
        A paper's ablation, such as "li-window". It brings the paper's patients, channels, protocol and figures.
    out : path, optional
        The run folder. With it the run is stored, and resumes.
    patients : sequence of str
        The ids of those to run. By default all, or the paper's.
    protocol : str, optional
        By default "standard", or the paper's.
    split : {"seizure", "forward", "shuffled"}
        "seizure" leaves one seizure out at a time. "forward" trains on the past alone. "shuffled" leaks.
    settings : mapping, optional
        Recipe and protocol keys that hold for every combination.
    channels : sequence of str, optional
        The channels to use, by name.
    quick : bool
        Whether networks train briefly, on few windows.
    seed : int
        Of the partitions and the weights.
    seeds : int
        How many seeds to repeat the run with, counting up from `seed`.
    device : str
        "auto", "cpu", "cuda", "cuda:N" or "mps".
    jobs : int or None
        Local processes. None picks as many as suit the machine.
    threads : int, optional
        For each fold. By default, its share of the cores.
    scheduler : str, optional
        The address of a Dask scheduler that runs the folds.
    overwrite : bool
        Whether results in `out` may be replaced.
    progress : callable
        Is called with a stage's name and the fraction of it that is done.

    Returns
    -------
    Run
        A result for each patient and combination. Its `cohort` counts only the patients whom all combinations share.

    Examples
    --------
    >>> run = preictal.sweep("my-patient", vary={"window": [10, 30]})
    >>> [result["method"] for result in run.results]
    ['spectral window=10', 'spectral window=30']
    """
    methods, settings = [] if method is None else names_of(method), with_split(settings, split)
    options = Options(seed, quick, False, device, jobs, threads, scheduler)
    loaders = loaders_of(data, patients, channels)
    request = Request(loaders, options, methods, protocol, settings, vary or {}, seeds, bool(patients), bool(channels))
    experiment = design_sweep(named, request)
    stated = [protocol] if protocol else None  # in a list, as even the standard one differs from a paper's
    flags = {"named": named, "vary": vary, "protocol": stated, **_flags(request)}
    line = rerun_command(["sweep"], data, methods, options, patients, channels, **flags)
    return _conduct(experiment, data, line, out, overwrite, progress)


def reproduce(
    paper: str,
    data: Data,
    method: str | Sequence[str] | None = None,
    *,
    out: PathLike | None = None,
    patients: Sequence[str] = (),
    split: str = "seizure",
    settings: Mapping[str, Any] | None = None,
    channels: Sequence[str] | None = None,
    quick: bool = False,
    seed: int = 0,
    seeds: int = 1,
    device: str = "auto",
    jobs: int | None = 1,
    threads: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Run:
    """Run a paper's experiment, and set the results beside its published figures.

    Whatever departs from the paper's protocol draws a warning, and is listed in the result.

    Parameters
    ----------
    paper : {"li2023", "liang2022", "drbeeni2025", "wang2021", "gao2023"}
        Or the name without its year.
    data : path, Patient, or sequence of Patient
        CHB-MIT or Kaggle's dogs. On other patients the experiment runs with no figures to compare.
    method : str or sequence of str, optional
        Only these of the paper's methods.
    out : path, optional
        The run folder. With it the run is stored and resumes, and the folds' times go to its `timings.csv`.
    patients : sequence of str
        The ids of those to run. By default, those whom the paper evaluates.
    split : {"seizure", "forward", "shuffled"}
        "seizure" keeps the paper's own. Another takes its place in every method.
    settings : mapping, optional
        Recipe and protocol keys, in place of the paper's.
    channels : sequence of str, optional
        The channels to use, in place of the paper's.
    quick : bool
        Whether networks train briefly, on few windows.
    seed : int
        Of the partitions and the weights.
    seeds : int
        How many seeds to repeat the run with, counting up from `seed`.
    device : str
        "auto", "cpu", "cuda", "cuda:N" or "mps".
    jobs : int or None
        Local processes. None picks as many as suit the machine.
    threads : int, optional
        For each fold. By default, its share of the cores.
    scheduler : str, optional
        The address of a Dask scheduler that runs the folds.
    overwrite : bool
        Whether results in `out` may be replaced.
    progress : callable
        Is called with a stage's name and the fraction of it that is done.

    Returns
    -------
    Run
        A result for each patient and method. Its `published` holds our figures beside the paper's.

    Examples
    --------
    >>> folder = preictal.simulate("chb01", hours=3, seizures=3, channels=2, rate=64)
    >>> brief = {"epochs": 1, "max_windows": 16}
    >>> run = preictal.reproduce("wang2021", folder, "pcc-cnn", settings=brief)
    >>> run.published["departures"][1]
    'epochs is 1 instead of 50.'
    """
    methods, settings = several(method or ()), with_split(settings, split)
    options = Options(seed, quick, False, device, jobs, threads, scheduler)
    loaders = loaders_of(data, patients, channels)
    request = Request(loaders, options, methods, None, settings, {}, seeds, bool(patients), bool(channels))
    experiment = design_reproduction(paper, request)
    line = rerun_command(["reproduce", paper], data, methods, options, patients, channels, **_flags(request))
    return _conduct(experiment, data, line, out, overwrite, progress)


def _flags(request: Request) -> dict[str, Any]:
    return {"set": request.settings, "seeds": request.seeds if request.seeds != 1 else None}


def _conduct(
    experiment: Experiment, data: Data, line: tuple[str, ...], out: PathLike | None, overwrite: bool, progress: Progress
) -> Run:
    original = experiment.original
    for departure in original.section.departures if original else ():
        warn(f"This departs from the paper's protocol. {departure}")
    return run_and_report(
        experiment.command,
        experiment.loaders,
        experiment.setups,
        experiment.options,
        out,
        overwrite,
        progress,
        data=data,
        command_line=line,
        extend=partial(add_experiment_sections, experiment),
        on_fold=partial(note_timing, Path(out)) if original and out is not None else None,
    )

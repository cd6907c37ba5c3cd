"""From data to a verdict, and to a model."""

from collections.abc import Mapping, Sequence
from typing import Any

from preictal.api.arguments import Data, PathLike, loaders_of, one_patient
from preictal.api.running import rerun_command, run_and_report
from preictal.api.runs import Run
from preictal.api.setups import Asked
from preictal.deploy.model import Model
from preictal.errors import InputError, warn
from preictal.progress import Progress, silent
from preictal.protocol.splits import FROZEN
from preictal.study import training
from preictal.study.patients import nothing_left, read_each
from preictal.study.planning.setups import Options
from preictal.study.results.schema import Skipped


class _Default(str):
    """The method that nobody named, which gives way to a starting model's or to a choice."""


SPECTRAL = _Default("spectral")


def evaluate(
    data: Data,
    method: Any = SPECTRAL,
    *,
    out: PathLike | None = None,
    patients: Sequence[str] = (),
    protocol: str = "standard",
    split: str = "seizure",
    settings: Mapping[str, Any] | None = None,
    choose: Mapping[str, Any] | None = None,
    start_from: Model | PathLike | None = None,
    channels: Sequence[str] | None = None,
    quick: bool = False,
    controls: bool = False,
    seed: int = 0,
    device: str = "auto",
    jobs: int | None = 1,
    threads: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Run:
    """Find out whether each patient's seizures are predicted better than chance, and than confounders explain.

    Parameters
    ----------
    data : path, Patient or list of Patient
        A patient's folder, the root of a data set, or patients in memory.
    method : str, path, estimator, callable, Model, or a list of these
        A method's name, a TOML recipe, an unfitted scikit-learn classifier, or a network's factory as `register`
        describes it. Several are compared on the same folds. A `Model`, or its file, is tested frozen: unchanged, on
        the time that none of the models learned from.
    out : path, optional
        The run folder, with results.json and report.html. The same call resumes it.
    patients : list of str, optional
        Only those with these ids.
    protocol : str
        The rules for labelling time: "standard", or a paper's.
    split : str
        "seizure" leaves one seizure out at a time. "forward" trains on the past alone. "patient" leaves one patient
        out at a time. "shuffled" leaks.
    settings : dict, optional
        Changes to the method and the protocol, such as ``{"window": 10, "lead_gap": 30}``. The protocol's keys and
        ``refractory`` are in minutes, and other times in seconds unless the key names a unit.
    choose : dict, optional
        Values for each fold to choose from on its own training set, such as ``{"shrinkage": [0.05, 0.5]}``. A key is
        "method" or any setting, such as "learn_minutes" or "best_channels".
    start_from : Model or path, optional
        A model that every fit goes on from, and whose method is the default. It must not have seen these recordings.
    channels : list of str, optional
        By default, the EEG channels that all recordings can supply.
    quick : bool
        Cap a network's epochs and windows, so that a laptop finishes.
    controls : bool
        Also refit with sham seizures, and predict from the time of day.
    seed : int
        The same seed and threads give the same result.
    device : str
        Where networks train: "auto", "cpu", "cuda" or "mps".
    jobs : int or None
        Local processes. None chooses as many as suit the work.
    threads : int, optional
        Threads for each fit. By default, its share of the cores.
    scheduler : str, optional
        The address of a Dask scheduler to run the folds on.
    overwrite : bool
        Replace another run's results in `out`.
    progress : callable
        Called with the name of the work and the fraction of it that is done.

    Returns
    -------
    Run

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> run = preictal.evaluate("my-patient", ["spectral", LogisticRegression()])
    >>> run.to_frame()[["method", "seizures"]]
                   method  seizures
    0            spectral         4
    1  LogisticRegression         4
    """
    asked = Asked(None if method is SPECTRAL else method, protocol, split, settings or {}, choose or {}, start_from)
    setups, names = asked.setups()
    loaders, options = (
        loaders_of(data, patients, channels),
        Options(seed, quick, controls, device, jobs, threads, scheduler),
    )
    flags = {"protocol": protocol, "split": split, "set": settings, "choose": asked.choose or None, "from": start_from}
    command = rerun_command(["evaluate"], data, names, options, patients, channels, **flags)
    return run_and_report(
        "evaluate", loaders, setups, options, out, overwrite, progress, data=data, command_line=command
    )


def train(
    data: Data,
    method: Any = SPECTRAL,
    *,
    patient: str | None = None,
    all_patients: bool = False,
    protocol: str = "standard",
    settings: Mapping[str, Any] | None = None,
    choose: Mapping[str, Any] | None = None,
    start_from: Model | PathLike | None = None,
    channels: Sequence[str] | None = None,
    quick: bool = False,
    seed: int = 0,
    device: str = "auto",
    threads: int | None = None,
    progress: Progress = silent,
) -> Model:
    """Fit a method to all of one patient's labelled time. Only `evaluate` can say how good it is.

    Parameters
    ----------
    data : path, Patient or list of Patient
        The patient's folder, the root of a data set, or a patient in memory.
    method : str, path, estimator or callable
        As for `evaluate`. A network of your own must be registered under the same name before its file is opened.
    patient : str, optional
        The patient's id, where `data` holds several.
    all_patients : bool
        Fit one model to all the patients, as a start for new ones.
    start_from : Model or path, optional
        A model to go on from: this patient's earlier one, or one of other patients. Its method is the default, and
        the patient needs no seizure.
    protocol, settings, choose, channels, quick, seed, device, threads, progress
        As for `evaluate`.

    Returns
    -------
    Model

    Examples
    --------
    >>> model = preictal.train("my-patient", "spectral")
    >>> model.window, model.about["seizures"]
    (30.0, 4)
    """
    asked = Asked(None if method is SPECTRAL else method, protocol, "seizure", settings or {}, choose or {}, start_from)
    setups = asked.setups()[0]
    if len(setups) != 1:
        raise InputError(
            f"train takes one method, and was given {len(setups)}. Call it once for each, or use --choose."
        )
    if setups[0].split is FROZEN:
        raise InputError("train takes a method, and was given a model. To go on from that model, give it with --from.")
    options = Options(seed, quick, device=device, threads=threads)
    if not all_patients:
        return Model.of(training.train(one_patient(data, patient, channels), setups[0], options, progress))
    if patient is not None:
        raise InputError("--all-patients trains on every patient, and --patient on one. Give one of them.")
    skipped: list[Skipped] = []
    patients = list(read_each(loaders_of(data, (), channels), skipped))
    if not patients:
        raise nothing_left(skipped)
    for entry in skipped:
        warn(f"Skipped. {entry.reason}")
    return Model.of(training.train_on_cohort(patients, setups[0], options, progress))

"""From data to a verdict, and to a model."""

from collections.abc import Mapping, Sequence
from typing import Any

from preictal.api.arguments import Data, PathLike, loaders_of, one_patient
from preictal.api.methods import names_of
from preictal.api.running import rerun_command, run_and_report
from preictal.api.runs import Run
from preictal.data.patient import Patient
from preictal.deploy.model import Model
from preictal.errors import InputError
from preictal.progress import Progress, silent
from preictal.study import training
from preictal.study.planning.setups import Options, make_setups


def evaluate(
    data: Data,
    method: Any = "spectral",
    *,
    out: PathLike | None = None,
    patients: Sequence[str] = (),
    protocol: str = "standard",
    split: str = "seizure",
    settings: Mapping[str, Any] | None = None,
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
    """Find out whether each patient's seizures are predicted better than chance, and than the simpler rivals.

    Parameters
    ----------
    data : path, Patient or list of Patient
        A patient's folder, the root of a data set, or patients in memory.
    method : str, path, estimator, callable, or a list of these
        A method's name, a TOML recipe, an unfitted scikit-learn classifier, or a network's factory as `register`
        describes it. Several are compared on the same folds.
    out : path, optional
        The run folder, with results.json and report.html. The same call resumes it.
    patients : list of str, optional
        Only those with these ids.
    protocol : str
        The rules for labelling time: "standard", or a paper's.
    split : str
        "seizure" leaves one seizure out at a time. "forward" trains on the past alone. "shuffled" leaks.
    settings : dict, optional
        Changes to the recipe and the protocol, such as ``{"window": 10, "lead_gap": 30}``. The protocol's keys and
        ``refractory`` are in minutes, and other times in seconds unless the key names a unit.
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
    names = names_of(method)
    loaders, setups = loaders_of(data, patients, channels), make_setups(names, protocol, split, settings or {})
    options = Options(seed, quick, controls, device, jobs, threads, scheduler)
    command = rerun_command(
        ["evaluate"], data, names, options, patients, channels, protocol=protocol, split=split, set=settings
    )
    return run_and_report(
        "evaluate", loaders, setups, options, out, overwrite, progress, data=data, command_line=command
    )


def train(
    data: PathLike | Patient,
    method: Any = "spectral",
    *,
    patient: str | None = None,
    protocol: str = "standard",
    settings: Mapping[str, Any] | None = None,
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
    data : path or Patient
        The patient's folder, the root of a data set, or a patient in memory.
    method : str, path, estimator or callable
        As for `evaluate`. A network of your own must be registered under the same name before its file is opened.
    patient : str, optional
        The patient's id, where `data` holds several.
    protocol, settings, channels, quick, seed, device, threads, progress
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
    names = names_of(method)
    if len(names) != 1:
        raise InputError(f"train takes one method, and was given {len(names)}. Call it once for each.")
    (setup,) = make_setups(names, protocol, "seizure", settings or {})
    options = Options(seed, quick, device=device, threads=threads)
    return Model.of(training.train(one_patient(data, patient, channels), setup, options, progress))

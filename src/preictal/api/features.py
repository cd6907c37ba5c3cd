"""From EEG to a feature folder."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from preictal.api.arguments import Data, PathLike, loaders_of
from preictal.errors import InputError, warn
from preictal.learning.compute import default_threads
from preictal.methods.registry import get_method
from preictal.progress import Progress, silent
from preictal.study.feature_export import SETTINGS, check_destination, check_method, write_folder
from preictal.study.patients import nothing_left, read_each
from preictal.study.results.schema import Skipped


def write_features(
    data: Data,
    out: PathLike,
    method: PathLike = "blend",
    *,
    patients: Sequence[str] = (),
    channels: Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> list[Path]:
    """Write each patient's features as a feature folder, with their seizures, sleep and timeline.

    Parameters
    ----------
    data : path, Patient or list of Patient
        A patient's folder, a data set's root, or patients in memory.
    out : path
        The feature folder. With several patients, it gets one folder for each, named by their id.
    method : str or path
        Whose features to write. Those of "blend" serve "spectral" too.
    patients : sequence of str
        The ids to write. By default, all.
    channels : sequence of str, optional
        By default, the EEG channels that all recordings can supply.
    settings : mapping, optional
        `window` and `step` in seconds, and `rate` in Hz.
    overwrite : bool
        Whether to replace features that were written there before.
    progress : callable
        Called with the name of the work and the fraction of it that is done.

    Returns
    -------
    list of Path
        The folders that were written. A patient who cannot be read is skipped with a warning.

    Examples
    --------
    >>> signal = np.random.default_rng(0).normal(0, 20, (2, 128 * 300))
    >>> patient = preictal.from_arrays(signal, rate=128, channels=["T7", "T8"], seizures=[(200, 230)])
    >>> (folder,) = preictal.write_features(patient, "features")
    >>> sorted(path.name for path in folder.iterdir())
    ['features.csv', 'seizures.csv', 'timeline.json']
    """
    if others := [key for key in settings or {} if key not in SETTINGS]:
        raise InputError(f"{others[0]!r} has no bearing on features. Choose from: {', '.join(SETTINGS)}.")
    recipe, loaders = get_method(method).with_settings(settings or {}), loaders_of(data, patients, channels)
    check_method(recipe)
    folders = {id: _folder_of(Path(out), id) if len(loaders) > 1 else Path(out) for id in loaders}
    for folder in folders.values():
        check_destination(folder, overwrite)
    written: list[Path] = []
    skipped: list[Skipped] = []
    for patient in read_each(loaders, skipped):
        report = partial(progress, f"Writing the features of {patient.id}")
        try:
            write_folder(patient, recipe, folders[patient.id], default_threads(), report)
            written.append(folders[patient.id])
        except InputError as error:
            skipped.append(Skipped(patient=patient.id, method=recipe.name, reason=str(error)))
    if not written:
        raise nothing_left(skipped)
    for entry in skipped:
        warn(f"Skipped. {entry.reason}")
    return written


def _folder_of(out: Path, id: str) -> Path:
    if Path(id).anchor or not Path(id).parts or ".." in Path(id).parts:
        raise InputError(f"The id {id!r} cannot name a folder in {out}. Give the patient another.")
    return out / id

"""Labelled windows that are read on demand, and folds, for a training loop of the user's own."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from preictal.api.arguments import PathLike, one_patient, protocol_with
from preictal.api.methods import transform_class
from preictal.arrays import Array
from preictal.data.features import RowReader, features_of, time_tolerance
from preictal.data.patient import Patient
from preictal.data.signal.reader import WindowReader, sample_count
from preictal.errors import InputError, count
from preictal.learning.building import rate_for
from preictal.learning.method import Method
from preictal.protocol import windows as placing
from preictal.protocol.labels import Labels, label_patient
from preictal.protocol.sampling import sample
from preictal.protocol.splits import FoldRequest, asked_split

if TYPE_CHECKING:
    import pandas as pd

_AT_ONCE = 8  # windows in one read


class Windows:
    """Windows of one patient with their labels, in order of time. A window is read only when it is asked for.

    ``windows[i]`` is the pair of its samples, float32 µV as [channels, samples], and its label. So a PyTorch
    ``DataLoader`` takes it as it is. A slice, a list of indices or a mask gives `Windows` again. A faulty channel
    comes as zeros. For a feature folder, a window is one row of features.

    Attributes
    ----------
    start, end : array
        Seconds on the patient's timeline.
    label : array
        1 for preictal and 0 for interictal. Only ``Fold.all_time`` also has -1, for neither.
    channels : tuple of str
    rate : float
        Hz; 0 for features.

    Examples
    --------
    >>> windows = preictal.windows("my-patient", window=30)
    >>> samples, label = windows[0]
    >>> samples.shape == (len(windows.channels), 30 * windows.rate)
    True
    """

    def __init__(self, patient: Patient, rate: float, placed: placing.WindowIndex, label: Array) -> None:
        self._patient, self._placed = patient, placed
        self.start, self.end, self.label = placed.start, placed.end, label.astype(np.int64)
        self.channels, self.rate = patient.channels, rate

    def __len__(self) -> int:
        return len(self.label)

    def __repr__(self) -> str:
        kinds = {"preictal": 1, "interictal": 0, "unlabelled": -1}
        held = [f"{(self.label == value).sum():,} {name}" for name, value in kinds.items() if value in self.label]
        size = f"{self._placed.seconds:g} s, {count(len(self.channels), 'channel')}"
        return f"<Windows of {size}: {', '.join(held) or 'none'}>"

    @overload
    def __getitem__(self, index: int) -> tuple[Array, int]: ...

    @overload
    def __getitem__(self, index: slice | Sequence[int] | Array) -> "Windows": ...

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice) or np.ndim(index):
            rows = np.arange(len(self))[index]
            return Windows(self._patient, self.rate, self._placed[rows], self.label[rows])
        row = int(index)
        samples = self._reader(int(self._placed.recording[row])).read_many([float(self._placed.offset[row])])[0]
        return np.array(samples[0]), int(self.label[row])

    def __iter__(self) -> Iterator[tuple[Array, int]]:
        return (self[row] for row in range(len(self)))

    def _reader(self, index: int) -> WindowReader | RowReader:
        recording = self._patient.recordings[index]
        if features := features_of([recording]):
            return RowReader(recording, self.channels, features.columns_of(self.channels))
        return WindowReader(recording, self.channels, self.rate, self._placed.seconds)

    def _blocks(self) -> Iterator[tuple[Array, Array]]:
        """Samples and fault codes of a few windows at a time."""
        recording, offset = self._placed.recording, self._placed.offset
        for rows in np.split(np.arange(len(self)), np.flatnonzero(np.diff(recording)) + 1) if len(self) else []:
            reader = self._reader(int(recording[rows[0]]))
            for first in range(0, len(rows), _AT_ONCE):
                yield reader.read_many(offset[rows[first : first + _AT_ONCE]].tolist())

    def to_arrays(self, transform: str | Callable[..., Any] | None = None) -> tuple[Array, Array]:
        """All windows in memory and their labels, the X and y of scikit-learn.

        Parameters
        ----------
        transform : str or callable, optional
            As for `register`, such as "spectral". Each window's result becomes one row of X. Without one, X is
            [windows, channels, samples], which can be very large.
        """
        apply: Callable[[Array], Array] = partial(np.array, copy=True)
        if transform is not None:
            if not self.rate:
                raise InputError(f"{self._patient.id} holds features, and a transform needs signal. Leave it out.")
            samples = sample_count(self._placed.seconds, self.rate)
            apply = transform_class(transform)(len(self.channels), samples, self.rate)
        parts = [apply(samples) for samples, _ in self._blocks()]
        if not parts:
            raise InputError("There are no windows here, so there is nothing to read.")
        whole = np.concatenate(parts)
        return whole if transform is None else whole.reshape(len(whole), -1), self.label.copy()

    def quality(self) -> Array:
        """The share of good channels in each window. It reads them all. `evaluate` trains only on those at 1."""
        return np.concatenate([np.empty(0), *((codes == 0).mean(1) for _, codes in self._blocks())])

    def to_frame(self) -> "pd.DataFrame":
        """A pandas data frame of ``start``, ``end`` and ``label``. With a ``probability`` added, `score` takes it."""
        import pandas as pd

        return pd.DataFrame({"start": self.start, "end": self.end, "label": self.label})


@dataclass(frozen=True)
class Fold:
    """One model's share of a patient. No window of `train` shares a sample with one of `test` or `all_time`.

    Attributes
    ----------
    number : int
        From 1.
    seizures : tuple of int
        The numbers of the seizures that it tests.
    train, test : Windows
        Labelled windows to fit on, and to test on. Fit any scaling on `train` alone.
    all_time : Windows
        `test`, and this fold's share of the time that has no label. Over all folds they cover the scored time once,
        so predict these for `score`: alarms also sound in the hours around a seizure.

    Examples
    --------
    >>> fold = preictal.folds("my-patient")[0]
    >>> fold.seizures, len(fold.test) < len(fold.all_time)
    ((1,), True)
    """

    number: int
    seizures: tuple[int, ...]
    train: Windows
    test: Windows
    all_time: Windows = field(repr=False)


def windows(
    patient: PathLike | Patient,
    window: float | None = None,
    *,
    step: float | None = None,
    rate: int | None = None,
    protocol: str = "standard",
    settings: Mapping[str, Any] | None = None,
    channels: Sequence[str] | None = None,
) -> Windows:
    """All of a patient's preictal and interictal windows. To train and test, use `folds`: a random split leaks.

    Parameters
    ----------
    patient : path or Patient
        One patient's folder, or a patient in memory.
    window : float, optional
        Seconds. By default 30, or the length of a feature table's rows.
    step : float, optional
        Seconds from one window's start to the next. By default, the window's length.
    rate : int, optional
        Hz to resample to. By default the recordings' own, up to 512.
    protocol : str
        The rules for labelling time: "standard", or a paper's.
    settings : dict, optional
        Changes to the protocol, in minutes, such as ``{"lead_gap": 30}``.
    channels : list of str, optional
        By default, the patient's.

    Returns
    -------
    Windows

    Examples
    --------
    >>> features, labels = preictal.windows("my-patient", window=30).to_arrays("spectral")
    >>> features.ndim, sorted(set(labels.tolist()))
    (2, [0, 1])
    """
    cut = _Cut.of(patient, window, step, rate, protocol, settings, channels)
    every = cut.labelled(placing.grid(cut.patient.recordings, cut.window, cut.step))
    return every[every.label >= 0]


def folds(
    patient: PathLike | Patient,
    window: float | None = None,
    *,
    split: str = "seizure",
    step: float | None = None,
    rate: int | None = None,
    protocol: str = "standard",
    settings: Mapping[str, Any] | None = None,
    channels: Sequence[str] | None = None,
) -> list[Fold]:
    """The folds that `evaluate` uses, for a training loop of your own.

    Parameters
    ----------
    patient, window, step, rate, protocol, settings, channels
        As for `windows`.
    split : str
        "seizure" leaves one seizure out at a time. "forward" trains on the past alone.

    Returns
    -------
    list of Fold

    Examples
    --------
    >>> import pandas as pd
    >>> from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    >>> patient, parts = preictal.load("my-patient"), []
    >>> for fold in preictal.folds(patient, window=30):
    ...     model = LinearDiscriminantAnalysis().fit(*fold.train.to_arrays("spectral"))
    ...     probability = model.predict_proba(fold.all_time.to_arrays("spectral")[0])[:, 1]
    ...     parts.append(fold.all_time.to_frame().assign(probability=probability))
    >>> preictal.score(pd.concat(parts), patient)["seizures"]
    4
    """
    chosen = asked_split(split)
    if chosen.leaks or not chosen.learns_from_patient:
        cause = "leaks" if chosen.leaks else "needs a cohort"
        raise InputError(f"The {split} split {cause}, so folds does not offer it. Choose from: seizure, forward.")
    cut, found = _Cut.of(patient, window, step, rate, protocol, settings, channels), []
    for fold in chosen.folds(cut.patient, cut.labels, FoldRequest(cut.window, cut.step)):
        examples = sample(cut.patient.recordings, fold.training.groups, "grid", cut.window, cut.step, [0])
        examples = examples[np.argsort(examples.windows.start)]
        train = Windows(cut.patient, cut.rate, examples.windows, examples.preictal)
        all_time = cut.labelled(fold.test_windows(cut.patient, cut.window, cut.step))
        test = cut.labelled(replace(fold, scored=None).test_windows(cut.patient, cut.window, cut.step))
        found.append(Fold(fold.number, fold.seizures, train, test[test.label >= 0], all_time))
    return found


@dataclass(frozen=True)
class _Cut:
    """How a patient is cut into windows."""

    patient: Patient
    labels: Labels
    window: float
    step: float
    rate: float

    @classmethod
    def of(
        cls,
        data: PathLike | Patient,
        window: float | None,
        step: float | None,
        rate: int | None,
        protocol: str,
        settings: Mapping[str, Any] | None,
        channels: Sequence[str] | None,
    ) -> "_Cut":
        patient = one_patient(data, None, channels)
        labels = label_patient(patient, protocol_with(protocol, settings or {}))
        if table := features_of(patient.recordings):
            asked = np.array([window or table.window, step or table.step])
            if rate or (abs(asked - [table.window, table.step]) > time_tolerance(table.window)).any():
                raise InputError(
                    f"{patient.id} holds features of {table.window:g} s. Leave window, step and rate unset."
                )
            return cls(patient, labels, table.window, table.step, 0.0)
        recipe = Method.of(
            "windows", "", 30 if window is None else window, step=step or 0, rate=rate or 0
        )  # checks them
        return cls(patient, labels, recipe.window, recipe.hop, rate_for(recipe, patient.rate))

    def labelled(self, placed: placing.WindowIndex) -> Windows:
        return Windows(self.patient, self.rate, placed, np.minimum(self.labels.of_windows(placed.start, placed.end), 1))

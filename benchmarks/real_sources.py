"""Feature folders of real patients, from the features that others have published.

benchmarks/README.md names the sources. Only data files are read from their clones, and no code is run.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import loadmat

Run = tuple[float, np.ndarray]  # the start in seconds of some unbroken rows, and their values, [rows, columns]


def table_of(runs: Iterable[Run], window: float, columns: Sequence[str]) -> pd.DataFrame:
    runs = sorted(runs, key=lambda run: run[0])
    starts = np.concatenate([start + window * np.arange(len(values)) for start, values in runs])
    values = np.concatenate([values for _, values in runs])
    return pd.DataFrame(np.c_[starts, starts + window, values], columns=["start", "end", *columns])


def write_folder(folder: Path, table: pd.DataFrame, seizures: pd.DataFrame) -> None:
    """The seizures come last, and so show that the folder is whole."""
    folder.mkdir(parents=True, exist_ok=True)
    table.to_csv(folder / "features.csv", index=False)
    seizures.to_csv(folder / "seizures.csv", index=False)


# CHB-MIT's chb01. From PhysioNet's headers and summary: when each file starts, and where its seizure lies, in seconds.
CHB01_ORIGIN = pd.Timestamp("2076-11-06 11:42:54")
CHB01_STARTS = {
    1: 0, 2: 3603, 3: 7210, 4: 10818, 5: 14425, 6: 18032, 7: 21639, 8: 25246, 9: 28862, 10: 32473, 11: 36080,
    12: 39688, 13: 43295, 14: 46903, 15: 50510, 16: 54117, 17: 57725, 18: 61332, 19: 64939, 20: 68546, 21: 71452,
    22: 75055, 23: 78664, 24: 82272, 25: 85880, 26: 89488, 27: 91827, 29: 92474, 30: 96081, 31: 99690, 32: 103298,
    33: 106905, 34: 110512, 36: 124309, 37: 127912, 38: 131519, 39: 135127, 40: 138734, 41: 142341, 42: 145948,
    43: 149555, 46: 160377,
}  # fmt: skip
CHB01_SEIZURES = {
    3: (2996, 3036), 4: (1467, 1494), 15: (1732, 1772), 16: (1015, 1066), 18: (1720, 1810), 21: (327, 420),
    26: (1862, 1963),
}  # fmt: skip
CHB01_CHANNELS = (
    "FP1-F7", "F7-T7", "T7-P7", "P7-O1", "FP1-F3", "F3-C3", "C3-P3", "P3-O1", "FP2-F4", "F4-C4", "C4-P4", "P4-O2",
    "FP2-F8", "F8-T8", "T8-P8", "P8-O2", "FZ-CZ", "CZ-PZ", None, "T7-FT9", "FT9-FT10", "FT10-T8", None,
)  # fmt: skip
AR_SECONDS, AR_TO_A_ROW = 500 / 256, 15


def _autoregression(path: Path, start: float, memory: int) -> Run:
    """The source meant to smooth its estimates, but delayed them by `memory` steps and divided them by `memory`."""
    distinct = [name is not None for name in CHB01_CHANNELS]  # two channels repeat others
    estimates = (memory * np.load(path)[memory + 1 :, distinct, ::-1]).astype(np.float32, order="C")
    rows = len(estimates) // AR_TO_A_ROW
    means = estimates[: rows * AR_TO_A_ROW].reshape(rows, AR_TO_A_ROW, -1).mean(1)
    return start + 2 * AR_SECONDS, means.astype(float).round(4)


def write_chb01(clone: Path, folder: Path) -> None:
    """Of six seizures' files the source has only the 15 minutes before onset, and of file 37 the first 45."""
    whole, before = (clone / f"feature_extraction/chb01_{kind}_features" for kind in ("interictal", "preictal"))
    cropped = [file for file in CHB01_SEIZURES if file != 21]
    runs = [
        _autoregression(whole / ("chb01_interictal_1.npy" if file == 37 else f"chb01_{file:02}.npy"), start, 30)
        for file, start in CHB01_STARTS.items()
        if file not in cropped
    ]
    for number, file in enumerate(cropped, 1):
        start = CHB01_STARTS[file] + CHB01_SEIZURES[file][0] - 15 * 60
        runs.append(_autoregression(before / f"chb01_preictal_{number}.npy", start, 5))
    columns = [f"{channel}:ar_{lag}" for channel in CHB01_CHANNELS if channel for lag in (1, 2)]
    table = table_of(runs, AR_TO_A_ROW * AR_SECONDS, columns)
    spans = [np.add(span, CHB01_STARTS[file]) for file, span in CHB01_SEIZURES.items()]
    seizures = pd.DataFrame(spans, columns=["onset", "offset"])
    for frame, column in ((table, "start"), (table, "end"), (seizures, "onset"), (seizures, "offset")):
        frame[column] = (CHB01_ORIGIN + pd.to_timedelta(frame[column], "s")).dt.floor("ms")
    write_folder(folder, table, seizures)


# The 2014 contest: clips of 10 minutes, six to an hour's run. A preictal run starts 65 minutes before its seizure.
CONTEST_SUBJECTS = ("Dog_1", "Dog_2", "Dog_3", "Dog_4", "Dog_5", "Patient_1", "Patient_2")
CONTEST_FEATURES = (
    "log_power_0.1_4", "log_power_4_8", "log_power_8_12", "log_power_12_30", "log_power_30_50", "log_power_50_70",
    "log_power_70_100", "log_power_100_180", "log_variance",
)  # fmt: skip
CONTEST_WINDOW, CLIP_SECONDS = 30, 600
RUNS_APART = 6 * 3600  # invented, as the clips carry no time


def contest_clips(clone: Path, subject: str, kind: str) -> list[Path]:
    return sorted((clone / "preprocessed/cnn" / subject).glob(f"{subject}_{kind}_segment_*.mat"))


def _clip_values(content: dict[str, np.ndarray]) -> np.ndarray:
    """Stored as [channels, features, windows]: each band's mean log10 amplitude, and then the standard deviation."""
    stored = np.moveaxis(content["data"], 2, 0)
    values = 2 * np.dstack([np.log(10) * stored[..., :-1], np.log(stored[..., -1])])
    return values.reshape(len(values), -1).astype(float).round(4)


def _contest_table(clips: Sequence[Run]) -> pd.DataFrame:
    channels = range(1, 1 + clips[0][1].shape[1] // len(CONTEST_FEATURES))
    return table_of(clips, CONTEST_WINDOW, [f"c{channel}:{name}" for channel in channels for name in CONTEST_FEATURES])


def _hours(paths: Sequence[Path]) -> list[list[Run]]:
    """A run ends where the clips' places in their hour stop rising."""
    contents = list(map(loadmat, paths))
    places = np.array([int(content["sequence"].item()) for content in contents])
    members = np.split(np.arange(len(places)), np.flatnonzero(np.diff(places) <= 0) + 1)
    return [[(CLIP_SECONDS * (places[at] - 1), _clip_values(contents[at])) for at in run] for run in members]


def write_contest_subject(clone: Path, subject: str, folder: Path) -> None:
    """The training clips. The preictal runs are dealt evenly among the interictal ones, and both keep their order."""
    quiet, before = (_hours(contest_clips(clone, subject, kind)) for kind in ("interictal", "preictal"))
    shares = np.concatenate([(np.arange(len(runs)) + 0.5) / len(runs) for runs in (quiet, before)])
    starts = RUNS_APART * shares.argsort(kind="stable").argsort()
    clips = [(start + at, values) for start, run in zip(starts, quiet + before, strict=True) for at, values in run]
    onsets = starts[len(quiet) :] + 65 * 60
    write_folder(folder, _contest_table(clips), pd.DataFrame({"onset": onsets, "offset": onsets + 60}))


def contest_test_table(clips: Sequence[Path]) -> pd.DataFrame:
    """Each clip's windows, with the clip's name and their times within it."""
    table = _contest_table([(CLIP_SECONDS * number, _clip_values(loadmat(path))) for number, path in enumerate(clips)])
    number = (table["start"].to_numpy() // CLIP_SECONDS).astype(int)
    table[["start", "end"]] -= CLIP_SECONDS * number[:, None]
    return table.assign(clip=np.array([path.name for path in clips])[number])

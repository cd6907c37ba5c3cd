"""EPILEPSIAE's pairs of files: a `.head` with lines of key=value, and a `.data` with integers, samples by channels."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from preictal.arrays import Array
from preictal.data.fingerprint import hash_file, hash_json
from preictal.data.from_arrays import check_rate
from preictal.data.recording import Channel, Recording, SignalFile
from preictal.errors import InputError
from preictal.reading.formats.unreadable import check_present
from preictal.reading.tables.table import read_text


@dataclass(frozen=True)
class DataSource:
    """Integers, samples by channels."""

    path: Path
    channels: int
    dtype: str
    gain: float  # µV for each step
    lead: int = 0  # bytes before the first sample

    def read(self, channels: Array, first: int, count: int) -> Array:
        start = self.lead + first * self.channels * np.dtype(self.dtype).itemsize
        samples = np.fromfile(self.path, self.dtype, count * self.channels, offset=start).reshape(-1, self.channels)
        return samples.T[channels].astype(np.float32, order="C") * np.float32(self.gain)

    def fingerprint(self) -> str:
        return hash_json([hash_file(self.path), self.channels, self.dtype, self.gain, self.lead])


def has_head(path: Path) -> bool:
    return path.with_suffix(".head").exists()


def open_pair(path: Path, name: str) -> SignalFile:
    """Either file of the pair opens it."""
    head, data = path.with_suffix(".head"), path.with_suffix(".data")
    for part, other in ((head, data), (data, head)):
        if not part.exists() and not part.is_symlink():
            raise InputError(f"{part} is missing, and {other.name} cannot be read without it. Download it again.")
        check_present(part)
    lines = (line.partition("=") for line in read_text(head).splitlines())
    stated = {key.strip().lower(): value.strip() for key, _, value in lines}
    try:
        started = datetime.fromisoformat(stated["start_ts"])
        samples, rate = int(stated["num_samples"]), float(stated["sample_freq"])
        gain, width = float(stated["conversion_factor"]), int(stated.get("sample_bytes", 2))
        labels = [label.strip(" '\"") for label in stated.get("elec_names", "").strip("[]").split(",") if label.strip()]
        channels = int(stated.get("num_channels") or len(labels))
        if width not in (2, 4) or not np.isfinite(gain) or not gain or min(samples, channels) < 1:
            raise ValueError("its sample_bytes, conversion_factor, num_samples or num_channels cannot be right")
        if labels and len(labels) != channels:
            raise ValueError(f"it names {len(labels)} of its {channels} channels")
    except (KeyError, ValueError) as error:
        cause = f"it has no line {error.args[0]}=" if isinstance(error, KeyError) else error
        raise InputError(f"{head} cannot be read: {cause}. Download it again, or correct it.") from None
    check_rate(rate, str(head))
    if (size := data.stat().st_size) != samples * channels * width:
        raise InputError(
            f"{data} holds {size} bytes, and {head.name} states {samples} samples of {channels} channels, "
            f"which are {samples * channels * width}. Download both again."
        )
    described = tuple(Channel(label, rate) for label in labels or (f"c{at + 1}" for at in range(channels)))
    source = DataSource(data.absolute(), channels, f"<i{width}", gain)
    return SignalFile(name, started.replace(tzinfo=None), (Recording(name, 0.0, samples / rate, described, source),))

"""Patients made from MNE's `Raw` objects."""

from collections.abc import Sequence
from typing import Any

from preictal.data.patient import Patient
from preictal.errors import InputError
from preictal.reading.channel_choice import with_channels
from preictal.reading.formats.mne_raw import wrap_raw
from preictal.reading.intake import Intake


def from_mne(raws: Any, *, id: str = "patient", channels: Sequence[str] | None = None) -> Patient:
    """Make a patient from MNE recordings, with seizures and sleep stages taken from their annotations.

    Parameters
    ----------
    raws : mne.io.Raw or list of mne.io.Raw
        The recordings, which are placed by their `meas_date`. Signal that is not preloaded stays on disk.
        A join made by `mne.concatenate_raws` counts as a gap of unknown length, so pass the parts as a list.
    id : str
        The patient's name in results and models.
    channels : list of str, optional
        The channels to use. By default, the EEG channels that all recordings can supply.

    Returns
    -------
    Patient
        Times are in seconds from the first recording's start. Its `account` says what became of each annotation.

    Examples
    --------
    >>> import mne
    >>> volts = 2e-5 * np.random.default_rng(0).standard_normal((2, 60 * 128))
    >>> raw = mne.io.RawArray(volts, mne.create_info(["C3", "C4"], 128, "eeg"), verbose="error")
    >>> raw = raw.set_annotations(mne.Annotations([20], [15], ["seizure"]))
    >>> preictal.from_mne(raw).seizures
    (Seizure(onset=20.0, offset=35.0),)
    """
    raws = list(raws) if isinstance(raws, Sequence) else [raws]
    if not raws or not all(hasattr(raw, "annotations") and hasattr(raw, "first_time") for raw in raws):
        raise InputError("from_mne takes an MNE Raw object, or a list of them.")
    files = [wrap_raw(raw, f"raw {number}") for number, raw in enumerate(raws, 1)]
    return with_channels(Intake(id, None).patient(files), channels)

"""Reading patients, and looking at what was read."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from preictal.api.arguments import Data, PathLike, loaders_of, one_patient, protocol_with
from preictal.api.deploying import inspect_model, is_model_file
from preictal.data.patient import Patient
from preictal.deploy.model import Model
from preictal.errors import InputError
from preictal.files import check_free, write_atomically
from preictal.study import inspection
from preictal.study.results.results_json import as_json


def load(data: PathLike, patient: str | None = None, *, channels: Sequence[str] | None = None) -> Patient:
    """Read one patient's headers and seizures. The signal stays on disk.

    Parameters
    ----------
    data : path
        The patient's folder, or the root of a data set.
    patient : str, optional
        The patient's id, where `data` holds several.
    channels : list of str, optional
        By default, the EEG channels that all recordings can supply.

    Returns
    -------
    Patient

    Examples
    --------
    >>> patient = preictal.load("my-patient")
    >>> len(patient.seizures), patient.channels[0]
    (4, 'FP1-F7')
    """
    return one_patient(data, patient, channels)


def inspect(
    data: Data | Model,
    *,
    patients: Sequence[str] = (),
    protocol: str = "standard",
    settings: Mapping[str, Any] | None = None,
    channels: Sequence[str] | None = None,
    quality: bool = False,
    report: PathLike | None = None,
    onsets: bool = False,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Count usable seizures and labelled hours, and account for every file, channel and mark.

    Parameters
    ----------
    data : path, Patient, list of Patient, or Model
        A patient's folder, the root of a data set, or patients in memory. A model, or its file, gives its card.
    patients : list of str, optional
        Only those with these ids.
    protocol : str
        The rules for labelling time: "standard", or a paper's.
    settings : dict, optional
        Changes to the protocol, in minutes, such as ``{"lead_gap": 30}``.
    channels : list of str, optional
        By default, the EEG channels that all recordings can supply.
    quality : bool
        Search the whole signal for faults, rather than a sample of it.
    report : path, optional
        Where to draw the findings as a page.
    onsets : bool
        Draw a few seconds of EEG around each seizure's onset on that page.
    overwrite : bool
        Replace that page if it exists.

    Returns
    -------
    dict
        What ``preictal inspect --json`` prints: ``patients``, and those that were ``skipped``; or ``model``.

    Examples
    --------
    >>> preictal.inspect("my-patient")["patients"][0]["lead_seizures"]
    [1, 2, 3, 4]
    """
    if isinstance(data, Model) or is_model_file(data):
        if report is not None:
            raise InputError("--report draws a patient's timeline. Leave it out to see a model's card.")
        return inspect_model(data)
    if report is not None:
        check_free(Path(report), overwrite)
    elif onsets:
        raise InputError("--onsets draws the EEG on the page. Name that page with --report FILE.html.")
    loaders = loaders_of(data, patients, channels)
    found = inspection.examine(loaders, protocol_with(protocol, settings or {}), quality)
    if report is not None:
        from preictal.report.pages.run import inspection_page

        write_atomically(Path(report), inspection_page(found, loaders if onsets else None))
    document: dict[str, Any] = as_json(found)
    return document

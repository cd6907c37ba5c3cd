"""What the viewer can open: the patients of a folder, or the results of a run, each with its patient."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from preictal.data.patient import Patient
from preictal.errors import InputError, check_choice
from preictal.protocol.labels import label_patient
from preictal.reading.layouts import find_patients
from preictal.scoring.predictions import Predictions
from preictal.study.patients import select_patients
from preictal.study.results.folder import RESULTS, noted_data, read_run
from preictal.study.results.record import StoredRun
from preictal.study.results.schema import PatientResult
from preictal.web.marks import SAME_TIME

_SAME_PLACE = 1.0  # seconds


@dataclass(frozen=True)
class RunResult:
    """One result of a run."""

    record: StoredRun
    result: PatientResult

    @cached_property
    def predictions(self) -> Predictions:
        return self.record.predictions(self.result.predictions)

    @property
    def is_risk(self) -> bool:
        """Whether its probabilities hold at the patient's own base rate, and not at even odds."""
        setups = [setup for setup in self.record.findings.settings.methods if setup.get("name") == self.result.method]
        return any(setup.get("calibrate") == "base-rate" for setup in setups)

    def has_marks_of(self, patient: Patient) -> bool:
        """Whether the run was judged by the seizures and the doubtful marks that the patient has now."""
        judged, labelled = self.result.seizure_details, self.result.labels
        if len(judged) != len(patient.seizures):
            return False
        now = [(seizure.onset, seizure.offset) for seizure in patient.seizures]
        then = [
            (old.onset, end if old.offset is None else old.offset) for old, (_, end) in zip(judged, now, strict=True)
        ]
        if labelled.unknown is not None:
            return _same_spans(then, now) and _same_spans(labelled.unknown, patient.unknown)
        labels = label_patient(patient, self.result.protocol)  # an older run shows its doubts only by their effect
        return (
            _same_spans(then, now)
            and _same_spans(labelled.interictal, labels.interictal)
            and _same_spans(labelled.preictal, labels.all_preictal)
        )

    def check_fits(self, patient: Patient) -> None:
        """Refuse data on which the run's alarms would be drawn beside the wrong EEG."""
        summary = next(entry for entry in self.record.findings.patients if entry.id == self.result.patient)
        by_name: dict[str, list[tuple[float, float]]] = {}
        for recording in patient.recordings:
            by_name.setdefault(recording.name, []).append((recording.start, recording.end))
        for used in summary.recordings:
            spans = by_name.get(used.name, [])
            if not any(abs(start - used.start) + abs(end - used.end) <= _SAME_PLACE for start, end in spans):
                raise InputError(
                    f"The run used {used.name} from {used.start:.0f} to {used.end:.0f} s of the timeline, which "
                    f"{patient.folder or patient.id} does not hold there. Name the run's own data with --data, "
                    "or evaluate these data again."
                )


def _same_spans(first: ArrayLike, second: ArrayLike) -> bool:
    first, second = np.ravel(first), np.ravel(second)
    return len(first) == len(second) and np.allclose(first, second, rtol=0, atol=SAME_TIME)


@dataclass(frozen=True)
class Subject:
    title: str
    read: Callable[[], Patient]  # afresh from the disk, each time
    run: RunResult | None = None


def open_subjects(
    folder: Path, data: Path | None = None, ids: Sequence[str] = (), channels: Sequence[str] | None = None
) -> list[Subject]:
    """`folder` holds data or a run. `data` stands for the folder that a run has noted."""
    if (folder / RESULTS).is_file():
        return _of_run(folder, data or noted_data(folder), ids, channels)
    if data is not None:
        raise InputError(f"--data names the data of a run, and {folder} holds no {RESULTS}. Leave it out.")
    return [Subject(id, read) for id, read in select_patients(folder, ids, channels).items()]


def _of_run(folder: Path, data: Path, ids: Sequence[str], channels: Sequence[str] | None) -> list[Subject]:
    record = read_run(folder)
    patients = list(dict.fromkeys(result.patient for result in record.findings.results))
    if not patients:
        raise InputError(f"{folder} holds no result. Open its data instead: preictal view {data}")
    for id in ids:
        check_choice(f"patient in {folder} called", id, patients)
    present = list(find_patients(data))
    # A folder that has moved may have another name. Whether it holds the same recordings is checked on reading.
    found = {patients[0]: present[0]} if len(patients) == len(present) == 1 else {id: id for id in present}
    subjects = []
    for result in record.findings.results:
        if result.patient in found and result.patient in (ids or patients):
            run = RunResult(record, result)
            read = partial(_read_for_run, data, found[result.patient], channels or result.channels or None, run)
            subjects.append(Subject(f"{result.patient}, {result.method}", read, run))
    if not subjects:
        wanted = ", ".join((ids or patients)[:8])
        raise InputError(f"{data} holds none of the run's patients ({wanted}). Name their folder with --data.")
    return subjects


def _read_for_run(data: Path, id: str, channels: Sequence[str] | None, run: RunResult) -> Patient:
    patient = find_patients(data, channels)[id]()
    run.check_fits(patient)
    return patient

"""Dividing labelled time into folds."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from preictal.data.patient import Patient
from preictal.errors import InputError, check_choice, count
from preictal.protocol.intervals import Intervals, clip, contains, elapsed, intersect, moment_at, subtract, total, union
from preictal.protocol.labels import Labels, label_patient
from preictal.protocol.sampling import Group, TrainingSide
from preictal.protocol.windows import Windows, grid

SPLITS = ("seizure", "forward", "shuffled")
SHUFFLED_FOLDS = 5
_CUT_GRID = 120.0  # the window grids of all built-in methods meet this often, so a cut there loses no window


@dataclass(frozen=True)
class Fold:
    number: int
    split: str
    training: TrainingSide
    test: Intervals
    seizures: tuple[int, ...]  # the usable seizures that it tests

    def test_windows(self, patient: Patient, seconds: float, step: float) -> Windows:
        windows = grid(patient.recordings, seconds, seconds if self.split == "shuffled" else step)
        if self.split == "forward":  # a window that straddles a retraining belongs to the older model
            return windows[contains(self.test, windows.start, windows.start + 1e-3)]
        return windows.within(self.test)


def check_enough(patient: Patient, labels: Labels, seizures: int, purpose: str) -> None:
    """Say what is missing, and which setting would supply it."""
    protocol, missing = labels.protocol, []

    def relabelled(key: str, value: float) -> Labels:
        return label_patient(patient, replace(protocol, **{key: value}))  # type: ignore[arg-type]

    if len(labels.preictal) < seizures:
        helps = "Record or list more seizures."
        if len(patient.seizures) >= seizures and not patient.clips:
            options = [(key, value) for key in ("lead_gap", "least_preictal") for value in (120, 60, 30, 15, 10, 5, 1)]
            helps = "No single setting supplies enough; `preictal inspect` says why each is left out."
            for key, value in options:
                if value < getattr(protocol, key) and len(more := relabelled(key, value).preictal) >= seizures:
                    helps = f"--{key.replace('_', '-')} {value} would give {len(more)}."
                    break
        missing.append(
            f"{count(seizures, 'usable seizure')}, and has {len(labels.preictal)} of {len(patient.seizures)}. {helps}"
        )
    if not len(labels.interictal):
        helps = "Add recordings that lie far from any seizure."
        for value in (120, 60, 45):
            if hours := total(relabelled("interictal_gap", value).interictal) / 3600:
                helps = f"--interictal-gap {value} would give {hours:.1f} h."
                break
        missing.append(f"interictal time, and has none {protocol.interictal_gap:g} min from every seizure. {helps}")
    if missing:
        raise InputError(f"{patient.id}: {purpose} needs {' It also needs '.join(missing)}")


def make_groups(patient: Patient, labels: Labels, until: float = math.inf) -> tuple[Group, ...]:
    """Each usable seizure that has ended by `until`, with its share of the interictal time before then."""
    preictal = [time for number, time in labels.preictal.items() if labels.seizures[number - 1].offset <= until]
    interictal = clip(labels.interictal, -math.inf, until)
    edges = [-math.inf, *_cuts(patient, interictal, len(preictal)), math.inf]
    return tuple(Group(time, clip(interictal, *part)) for time, part in zip(preictal, pairwise(edges), strict=True))


def _cuts(patient: Patient, time: Intervals, parts: int) -> list[float]:
    share = total(time) / parts
    amounts = share * np.arange(1, parts)
    if patient.clips:  # a run stays whole
        ends = np.array([block.end for block in patient.blocks])
        return ends[np.abs(elapsed(time, ends) - amounts[:, None]).argmin(1)].tolist()
    cuts = moment_at(time, amounts)
    if share > 10 * _CUT_GRID:
        starts = np.array([recording.start for recording in patient.recordings])
        origins = starts[np.searchsorted(starts, cuts, side="right") - 1]
        cuts = origins + np.round((cuts - origins) / _CUT_GRID) * _CUT_GRID
    return cuts.tolist()


def make_folds(patient: Patient, labels: Labels, split: str, window: float, seed: int) -> list[Fold]:
    """`window` and `seed` matter to the shuffled split alone."""
    check_choice("split", split, SPLITS)
    if split == "forward" and not patient.has_clock:
        raise InputError(
            f"{patient.id}: the forward split needs to know which recordings come first, and these have no common "
            "clock. Use --split seizure."
        )
    check_enough(patient, labels, 3, "evaluation")
    if split == "forward":
        return _forward(patient, labels)
    groups = make_groups(patient, labels)
    if split == "shuffled":
        return _shuffled(patient, labels, groups, window, seed)
    return [
        Fold(at + 1, split, TrainingSide(groups[:at] + groups[at + 1 :]), union(g.preictal, g.interictal), (number,))
        for at, (number, g) in enumerate(zip(labels.preictal, groups, strict=True))
    ]


def _forward(patient: Patient, labels: Labels) -> list[Fold]:
    # Retraining happens as a seizure ends. No later seizure can then alter a label before that moment, since all
    # the time that it could reach is already too close to this one.
    ends = {number: labels.seizures[number - 1].offset for number in labels.preictal}
    moments = [end for end in list(ends.values())[1:] if labels.interictal[0, 0] < end]
    folds: list[Fold] = []
    for start, end in pairwise([*moments, math.inf]):
        tested = tuple(number for number, offset in ends.items() if start < offset <= end)
        if len(test := clip(labels.recorded, start, end)):
            folds.append(
                Fold(len(folds) + 1, "forward", TrainingSide(make_groups(patient, labels, start), start), test, tested)
            )
    if not any(fold.seizures for fold in folds):
        raise InputError(
            f"{patient.id}: the forward split needs two usable seizures and interictal time before the last usable "
            "seizure, and all interictal time comes later. Lower --interictal-gap, or use --split seizure."
        )
    return folds


def _shuffled(patient: Patient, labels: Labels, groups: tuple[Group, ...], window: float, seed: int) -> list[Fold]:
    labelled = union(labels.interictal, labels.all_preictal)
    tiles = grid(patient.recordings, window, window).within(labelled)
    assigned = np.random.default_rng(seed).permutation(len(tiles)) % SHUFFLED_FOLDS
    folds = []
    for number in range(SHUFFLED_FOLDS):
        test = intersect(labelled, union(np.column_stack([tiles.start, tiles.end])[assigned == number]))
        rest = tuple(Group(subtract(group.preictal, test), subtract(group.interictal, test)) for group in groups)
        folds.append(Fold(number + 1, "shuffled", TrainingSide(rest), test, tuple(labels.preictal)))
    return folds

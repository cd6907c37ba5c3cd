"""A contest's patient: runs of up to six clips, labelled by the organisers, with no clock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from preictal.data.account import Account, Decision
from preictal.data.patient import Block, Patient, Seizure
from preictal.data.recording import Recording
from preictal.data.timeline.placement import BLOCK_SPACING
from preictal.errors import InputError, count, first_few, warn
from preictal.reading.formats.contest_clips import CLIP_SECONDS, ClipSource, DamagedClip, open_clip

Numbered: TypeAlias = Sequence[tuple[int, Path]]  # clips, with the numbers in their names
RUN = 6  # clips
_HORIZON = 300.0
UNLABELLED = "a test clip has no label"
_PLACED = "a run of preictal clips ends 5 minutes before it"
_NOTE = "The clips carry no clock. Runs stand at placeholder times, and each seizure 5 minutes after its run."


def _runs_of(numbered: Numbered, numbers_give_places: bool, damaged: dict[str, DamagedClip]) -> list[list[Recording]]:
    """One class's clips in runs, each starting at its place within a full run. The others go into `damaged`."""
    runs: list[list[Recording]] = []
    opened_at, last_place = None, 0
    for number, path in sorted(numbered):
        try:
            (clip,) = open_clip(path, path.name).recordings
        except DamagedClip as error:
            damaged[path.name] = error
            continue
        assert isinstance(clip.source, ClipSource)
        place = clip.source.sequence
        if place is None and numbers_give_places:
            place = (number - 1) % RUN + 1
        if place is None or not 1 <= place <= RUN:
            raise InputError(f"{path}: its sequence is {place}, not 1 to {RUN}. Download it again.")
        # Where clips are missing from the folder, the file numbers show that the run goes on.
        if number - place != opened_at or place <= last_place:
            runs.append([])
        runs[-1].append(replace(clip, start=(place - 1) * CLIP_SECONDS))
        opened_at, last_place = number - place, place
    return runs


def patient_of(
    id: str, interictal: Numbered, preictal: Numbered, aside: Mapping[str, str], numbers_give_places: bool = False
) -> Patient:
    """`aside` gives the reason for each clip that is not used, by its name."""
    damaged: dict[str, DamagedClip] = {}
    classes = {
        label: _runs_of(clips, numbers_give_places, damaged) for label, clips in enumerate((interictal, preictal))
    }
    if 2 * len(damaged) >= len(interictal) + len(preictal):
        raise next(iter(damaged.values()))
    if damaged:
        names = first_few(list(damaged), 3)
        warn(f"{id}: {count(len(damaged), 'damaged clip')} excluded: {names}. Download again to see if that mends it.")
    aside = {**aside, **dict.fromkeys(damaged, "it is damaged, and cannot be read")}
    # Their true order is unknown. Each class is spread evenly, as the seizure split pairs them.
    order = sorted(
        (at / len(runs), is_preictal, at) for is_preictal, runs in classes.items() for at in range(len(runs))
    )
    recordings, blocks, seizures = [], [], []
    for number, (_, is_preictal, at) in enumerate(order):
        run = classes[is_preictal][at]
        origin = number * BLOCK_SPACING - run[0].start
        recordings += [replace(clip, start=origin + clip.start) for clip in run]
        end = recordings[-1].end
        if is_preictal:
            end = origin + RUN * CLIP_SECONDS + _HORIZON
            seizures.append(Seizure(end, end))
        blocks.append(Block(number * BLOCK_SPACING, end))
    decisions = [
        Decision("file", clip.name, "taken", "it is a clip", start=clip.start, end=clip.end) for clip in recordings
    ]
    decisions += [Decision("mark", "seizure", "taken", _PLACED, start=at.onset, end=at.offset) for at in seizures]
    decisions += [Decision("file", name, "set aside", reason) for name, reason in aside.items()]
    account = Account(tuple(decisions))
    return Patient(id, tuple(recordings), tuple(seizures), tuple(blocks), clips=True, notes=(_NOTE,), account=account)

"""A contest's patient: runs of up to six clips, labelled by the organisers, with no clock."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from preictal.data.account import Account, Decision
from preictal.data.patient import Block, Patient, Seizure
from preictal.data.recording import Recording
from preictal.data.timeline.placement import BLOCK_SPACING
from preictal.errors import InputError
from preictal.reading.formats.contest_clips import CLIP_SECONDS, ClipSource, open_clip

RUN = 6  # clips
_HORIZON = 300.0
UNLABELLED = "a test clip has no label"
_PLACED = "a run of preictal clips ends 5 minutes before it"
_NOTE = "The clips carry no clock. Runs stand at placeholder times, and each seizure 5 minutes after its run."


def runs_of(numbered: Sequence[tuple[int, Path]], numbers_give_places: bool = False) -> list[list[Recording]]:
    """One class's clips in runs, each starting at its place within a full run."""
    runs: list[list[Recording]] = []
    opened_at, last_place = None, 0
    for number, path in sorted(numbered):
        (clip,) = open_clip(path, path.name).recordings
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
    id: str, interictal: list[list[Recording]], preictal: list[list[Recording]], aside: Mapping[str, str]
) -> Patient:
    """`aside` gives the reason for each clip that is not used, by its name."""
    # Their true order is unknown. Each class is spread evenly, as the seizure split pairs them.
    classes = {False: interictal, True: preictal}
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

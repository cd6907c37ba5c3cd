"""Settling the channels of a patient who has been read."""

from collections.abc import Sequence
from dataclasses import replace

from preictal.data.account import Account, Decision
from preictal.data.channels.decisions import channel_decisions
from preictal.data.channels.montage import can_supply, choose_channels, derive, montages_of
from preictal.data.channels.references import references_of, with_references
from preictal.data.channels.units import microvolts_per
from preictal.data.features import features_of
from preictal.data.patient import Patient
from preictal.errors import warn


def with_channels(patient: Patient, wanted: Sequence[str] | None) -> Patient:
    """The patient with these channels, or by default with its EEG, and with an account of every channel."""
    names = choose_channels(patient.recordings, wanted)
    if features_of(patient.recordings):
        return replace(patient, channels=names)
    for held, name in montages_of(patient.recordings).items():
        used = [held[at] for at in derive(names, held, name).sources]
        if unknown := [channel.label for channel in used if microvolts_per(channel.unit) is None]:
            warn(f"{patient.id}: {name} gives no unit of voltage for {', '.join(unknown)}. The values are taken as µV.")
    unfit = _unfit_unlabelled(patient, names)
    kept = [
        decision
        for decision in patient.account.decisions
        if decision.kind != "channel" and not (decision.kind == "file" and decision.name in unfit)
    ]
    return replace(
        patient,
        channels=names,
        unlabelled=tuple(recording for recording in patient.unlabelled if recording.name not in unfit),
        account=Account((*kept, *unfit.values(), *channel_decisions(patient.recordings, names))),
    )


def _unfit_unlabelled(patient: Patient, names: tuple[str, ...]) -> dict[str, Decision]:
    wanted = with_references(names, references_of(patient.recordings, names)) if patient.unlabelled else ()
    cause = "lacks some of the patient's channels, or has another reference"
    unfit = {}
    for recording in patient.unlabelled:
        if recording.name not in unfit and len(can_supply([recording], wanted)) < len(names):
            warn(f"{patient.id}: {recording.name} {cause}, and is left out.")
            unfit[recording.name] = Decision("file", recording.name, "set aside", f"it {cause}")
    return unfit

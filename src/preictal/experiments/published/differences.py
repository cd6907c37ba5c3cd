"""Where a run differs from the paper's experiment: in its settings, its labels and the sizes of its networks."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from preictal.data.patient import Patient
from preictal.errors import InputError, count
from preictal.experiments.papers import CHBMIT_RATE, Paper
from preictal.experiments.published.tables import Case, CostQuote, case_of, cases
from preictal.experiments.sweeps import as_text
from preictal.learning.building import rate_for
from preictal.learning.method import Method
from preictal.methods.registry import untrained
from preictal.protocol.intervals import total
from preictal.protocol.labels import label_patient
from preictal.protocol.rules import Protocol
from preictal.study.planning.setups import CHBMIT_MONTAGE, Setup
from preictal.study.results.schema import Agreement, CostRow, Counts, Figures, TimelineRow


def of_settings(stated: Sequence[Setup], changed: Sequence[Setup], keys: Collection[str]) -> list[str]:
    """Those of the `keys` in which each setup differs from the paper's."""
    arms_by_change: dict[str, list[str]] = {}
    for theirs, ours in zip(stated, changed, strict=True):
        for key, value in ours.settings.items():
            if key in keys and value != theirs.settings[key]:
                change = f"{key} is {as_text(value)} instead of {as_text(theirs.settings[key])}"
                arms_by_change.setdefault(change, []).append(ours.name)
    return [
        f"{change}." if len(names) == len(stated) else f"{change}, for {', '.join(names)}."
        for change, names in arms_by_change.items()
    ]


def of_values(stated: Mapping[str, Sequence[Any]], setups: Sequence[Setup]) -> list[str]:
    """The values of a sweep that the paper's does not try."""
    untried: dict[str, dict[str, None]] = {}
    for setup in setups:
        for key, value in setup.varied.items():
            if value not in stated.get(key, ()):
                untried.setdefault(key, {})[as_text(value)] = None
    return [f"The paper's sweep does not try {key}={','.join(values)}." for key, values in untried.items()]


def of_effort(paper: Paper, quick: bool, seeds: int) -> list[str]:
    found = []
    if quick:
        found.append("--quick trains for fewer epochs, on fewer windows and in smaller batches.")
    if seeds < paper.runs:
        found.append(f"The paper's figures are means of {paper.runs} runs. --seeds {paper.runs} does the same.")
    return found


def of_signal(paper: Paper, setups: Sequence[Setup], patients: Sequence[Patient]) -> list[str]:
    """The patients who cannot supply the paper's channels or rate. Kaggle's clips are taken as they are."""
    patients_by_lack: dict[str, dict[str, None]] = {}
    for patient in patients:
        for setup in setups if not patient.clips else ():
            for lack in _lacks(paper, setup, patient):
                patients_by_lack.setdefault(lack, {})[patient.id] = None
    return [f"{lack}: {', '.join(ids)}." for lack, ids in patients_by_lack.items()]


def _lacks(paper: Paper, setup: Setup, patient: Patient) -> list[str]:
    lacks = []
    if setup.or_fewer:  # otherwise a patient who lacks channels is skipped
        channels, wanted = setup.narrowed(patient).channels, setup.channel_count or paper.channels
        if len(channels) != wanted:
            lacks.append(f"{count(len(channels), 'channel')} instead of {wanted}")
        elif not set(channels) <= set(CHBMIT_MONTAGE[: max(wanted, paper.channels)]):
            lacks.append("Other channels than the paper's")
    if not setup.method.inputs.rate and patient.rate and (rate := rate_for(setup.method, patient.rate)) != CHBMIT_RATE:
        lacks.append(f"{rate:g} Hz instead of {CHBMIT_RATE}")
    return lacks


def compare_timelines(paper: str, patients: Sequence[Patient], protocol: Protocol) -> tuple[TimelineRow, ...]:
    """For those of the patients whom the paper lists."""
    listed = cases(paper)
    return tuple(
        _row(patient, protocol, listed[case_of(patient.id)]) for patient in patients if case_of(patient.id) in listed
    )


def _row(patient: Patient, protocol: Protocol, case: Case) -> TimelineRow:
    labels, theirs = label_patient(patient, protocol), case.counts
    hours = total(labels.interictal) / 3600
    ours = Counts(seizures=len(labels.preictal), lead_seizures=tuple(labels.preictal), interictal_hours=hours)
    same = ours.lead_seizures == theirs.lead_seizures if theirs.lead_seizures else ours.seizures == theirs.seizures
    return TimelineRow(
        patient=patient.id,
        source=case.table,
        ours=ours,
        published=theirs,
        seizures_difference=ours.seizures - theirs.seizures,
        hours_difference=None if theirs.interictal_hours is None else hours - theirs.interictal_hours,
        same_seizures=same,
    )


def agreement_of(rows: Sequence[TimelineRow]) -> Agreement:
    differences = [abs(row.hours_difference) for row in rows if row.hours_difference is not None]
    return Agreement(
        patients=len(rows),
        same_seizures=sum(row.same_seizures for row in rows),
        largest_hours_difference=max(differences, default=None),
    )


def compare_costs(quotes: Sequence[CostQuote], setups: Sequence[Setup]) -> tuple[CostRow, ...]:
    methods, rows = {setup.name: setup.method for setup in setups}, []
    for quote in quotes:
        if quote.method in methods:
            only_times = all(key.endswith("seconds") for key in quote.figures)
            counted = {} if only_times else _counted(methods[quote.method], quote.channels)
            ours = {key: counted.get(key) for key in quote.figures}
            row = CostRow(
                method=quote.method, source=quote.table, channels=quote.channels, ours=ours, published=quote.figures
            )
            rows.append(row)
    return tuple(rows)


def _counted(method: Method, channels: int) -> Figures:
    """The operations are the multiplications and additions of convolutions, matrix products and adder layers."""
    import torch
    from torch.utils.flop_counter import FlopCounterMode

    from preictal.learning.networks.network import NetworkClassifier

    try:
        transform, classifier = untrained(method, channels, method.inputs.rate or CHBMIT_RATE)
    except InputError:  # a changed window or rate need not fit the paper's channels
        return {}
    assert isinstance(classifier, NetworkClassifier)
    network = classifier.deployed
    adder = {torch.ops.aten._cdist_forward: lambda patches, filters, *_, **__: 2 * math.prod(patches) * filters[-2]}
    visible_lstm = torch.backends.mkldnn.flags(enabled=False, allow_tf32=None)
    with torch.no_grad(), visible_lstm, FlopCounterMode(display=False, custom_mapping=adder) as counter:
        network(torch.zeros(1, *transform.shape))
    operations = counter.get_total_flops()
    parameters = sum(parameter.numel() for parameter in network.parameters())
    return {"parameters": parameters, "operations": operations, "multiply_adds": operations // 2}

"""Designing a sweep or a reproduction: its patients and setups, from the paper's own and what the user changes."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from preictal.data.patient import Patient
from preictal.errors import check_choice, warn
from preictal.experiments.papers import Paper, paper_arm, paper_named
from preictal.experiments.published import differences
from preictal.experiments.published.differences import agreement_of, compare_costs, compare_timelines
from preictal.experiments.published.tables import Quote, case_of, cases, cost_quotes, is_dog, quotes
from preictal.experiments.seeds import repeated
from preictal.experiments.sweeps import NAMED, Sweep, nothing_to_vary, sweep_arms
from preictal.protocol.rules import KEYS, Protocol, get_protocol
from preictal.protocol.splits import SeizureSplit
from preictal.study.patients import Loaders, nothing_left, read_each
from preictal.study.planning.setups import Options, Setup, configured, make_setups
from preictal.study.results.schema import Published, Skipped


@dataclass(frozen=True)
class Request:
    """What the user states. It takes the place of the paper's own."""

    loaders: Loaders
    options: Options
    methods: Sequence[str | os.PathLike[str]] = ()
    protocol: str | Protocol | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    vary: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    seeds: int = 1
    chosen_patients: bool = False  # whether they were named, and so all run
    chosen_channels: bool = False


@dataclass(frozen=True)
class Original:
    """The paper's side of an experiment."""

    paper: Paper
    section: Published  # as far as it is known before the run
    evaluated: tuple[str, ...]  # the cases in its averages
    quotes: Sequence[Quote]


@dataclass(frozen=True)
class Experiment:
    command: str
    loaders: Loaders
    setups: Sequence[Setup]
    options: Options
    original: Original | None = None


def with_split(settings: Mapping[str, Any] | None, split: str) -> dict[str, Any]:
    """The split is one more setting. The default leaves each setup its own, and one that the settings state holds."""
    stated = {} if split == SeizureSplit.name else {"split": split}
    return {**stated, **(settings or {})}


def design_sweep(named: str | None, request: Request) -> Experiment:
    if named is not None:
        check_choice("named sweep", named, NAMED)
        return _after_paper("sweep", named, NAMED[named], request)
    if not request.vary and request.seeds == 1:
        raise nothing_to_vary()
    setups = make_setups(request.methods or ["spectral"], request.protocol or "standard", "seizure", request.settings)
    setups = repeated(sweep_arms(setups, request.vary), request.options.seed, request.seeds)
    return Experiment("sweep", request.loaders, setups, request.options)


def design_reproduction(name: str, request: Request) -> Experiment:
    paper = paper_named(name)
    for method in request.methods:
        check_choice(f"method in {paper.name} called", str(method), paper.setups)
    in_order = [method for method in paper.setups if method in request.methods]
    whole = Sweep(paper.name, tuple(paper.setups), vary={})
    return _after_paper(f"reproduce {paper.name}", paper.name, whole, replace(request, methods=in_order))


def _after_paper(command: str, name: str, sweep: Sweep, request: Request) -> Experiment:
    paper = paper_named(sweep.paper)
    listed = {case: row for case, row in cases(paper.name).items() if case in (sweep.patients or [case])}
    evaluated = [case for case, row in listed.items() if row.evaluated]
    candidates = {id: load for id, load in request.loaders.items() if case_of(id) in listed}
    if not candidates:
        warn(f"None of these patients is in {name}. Its experiment runs on them, with no published figure to compare.")
    patients, unreadable = _read(request.loaders if request.chosen_patients else candidates or request.loaders)
    theirs = [patient for patient in patients if case_of(patient.id) in evaluated]
    running = patients if request.chosen_patients or not theirs else theirs
    clips = all(patient.clips for patient in patients)

    setups, departed = _arms(paper, sweep, request, clips, as_published=bool(theirs))
    departed += differences.of_effort(paper, request.options.quick, request.seeds)
    departed += differences.of_signal(paper, setups, running)
    if theirs and (others := [patient.id for patient in running if case_of(patient.id) not in evaluated]):
        departed.append(f"The paper does not evaluate {', '.join(others)}.")

    loaders = {patient.id: partial(_given, patient) for patient in running} | unreadable
    protocol = get_protocol(paper.name) if sweep.vary.keys() & set(KEYS) else setups[0].protocol
    timelines = compare_timelines(paper.name, patients, protocol)
    section = Published(
        paper=paper.name,
        citation=paper.citation,
        note=paper.note,
        timelines=timelines,
        agreement=agreement_of(timelines),
        costs=compare_costs(cost_quotes(name, clips), setups),
        departures=tuple(departed),
        not_in_paper=tuple(id for id in request.loaders if id not in loaders),
    )
    in_averages = tuple(case for case in evaluated if is_dog(case) == clips)
    original = Original(paper, section, in_averages, quotes_for(name, sweep, clips))
    return Experiment(
        command, loaders, repeated(setups, request.options.seed, request.seeds), request.options, original
    )


def _read(loaders: Loaders) -> tuple[list[Patient], dict[str, Callable[[], Patient]]]:
    """The patients, and the loaders of those who cannot be read, which the run itself reports."""
    skipped: list[Skipped] = []
    patients = list(read_each(loaders, skipped))
    if not patients:
        raise nothing_left(skipped)
    return patients, {entry.patient: loaders[entry.patient] for entry in skipped}


def _given(patient: Patient) -> Patient:
    return patient


def _arms(
    paper: Paper, sweep: Sweep, request: Request, clips: bool, as_published: bool
) -> tuple[list[Setup], list[str]]:
    """The setups, and how their settings depart from the paper's. `as_published`: on the paper's own patients."""
    names = dict.fromkeys(request.methods or sweep.methods)
    stated = configured([paper_arm(paper, name, clips, request.chosen_channels) for name in names], sweep.settings)
    changed = [replace(setup, protocol=get_protocol(request.protocol or setup.protocol)) for setup in stated]
    changed = configured(changed, request.settings)
    vary = {**sweep.vary, **request.vary}
    if "channel_count" in {*vary, *request.settings} and (clips or not as_published):
        changed = [replace(setup, or_fewer=False) for setup in changed]  # a setup named for its channels must have them
    setups = sweep_arms(changed, vary)
    departed = [f"{name} is not in the paper's experiment." for name in names if name not in sweep.methods]
    departed += differences.of_settings(stated, changed, {*request.settings, *KEYS} - vary.keys())
    return setups, departed + differences.of_values(sweep.vary, setups)


def quotes_for(name: str, sweep: Sweep, clips: bool) -> list[Quote]:
    main = quotes(sweep.paper, clips)
    borrowed = [
        replace(quote, method=setup) for setup, same in sweep.same_as.items() for quote in main if quote.method == same
    ]
    return [*quotes(name, clips), *borrowed]

"""What a run finds. The fields are the keys of results.json, which docs/formats.md describes.

What an earlier format lacks has a default.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from preictal.data.patient import Block
from preictal.learning.drift import DriftSpell
from preictal.learning.notes import FitNotes
from preictal.protocol.rules import Protocol
from preictal.scoring.results import CohortScores, Curves, Difference, Scores, SleepSource
from preictal.study.results.budget import Budget, Week
from preictal.study.results.comparisons import Comparison
from preictal.study.results.prior import PriorResult

Figures: TypeAlias = Mapping[str, float | None]  # by the score's name
FORMAT, FORMAT_VERSION = "preictal-run", 3
Spans: TypeAlias = tuple[tuple[float, float], ...]  # seconds on the patient's timeline

# How a field is written as JSON, where that is not as a key of its own.
OPTIONAL = {"json": "optional"}  # left out where it is None
INLINE = {"json": "inline"}  # a value whose keys stand beside the other fields


@dataclass(frozen=True, kw_only=True)
class SweepSection:
    keys: tuple[str, ...]
    warning: str
    left_out: tuple[str, ...] = ()  # patients whom some setup lacks, and who are therefore in no summary


@dataclass(frozen=True, kw_only=True)
class Repeated:
    """One setup's scores over several seeds."""

    patient: str | None  # None: the mean over patients
    method: str
    seeds: int
    mean: Figures
    deviation: Figures  # the sample standard deviation


@dataclass(frozen=True, kw_only=True)
class Counts:
    seizures: int
    lead_seizures: tuple[int, ...] | None
    interictal_hours: float | None


@dataclass(frozen=True, kw_only=True)
class TimelineRow:
    """One patient's labels, ours less the paper's."""

    patient: str
    source: str
    ours: Counts
    published: Counts
    seizures_difference: int
    hours_difference: float | None
    same_seizures: bool


@dataclass(frozen=True, kw_only=True)
class Agreement:
    patients: int
    same_seizures: int
    largest_hours_difference: float | None


@dataclass(frozen=True, kw_only=True)
class ScoreRow:
    """Our scores beside the paper's, for a seizure, a patient or an average."""

    patient: str
    method: str
    source: str
    ours: Figures
    published: Figures
    seizure: int | None = None
    patients: tuple[str, ...] = ()  # those in an average
    same_patients: bool = True  # false where the paper gives only an average, over other patients than ours
    upper_bounds: tuple[str, ...] = ()  # the published scores that are given only as "less than"
    our_deviation: Figures = field(default_factory=dict)  # over seeds
    published_deviation: Figures = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class CostRow:
    """A network's size for the paper's input. Our times are in timings.csv."""

    method: str
    source: str
    channels: int
    ours: Figures
    published: Figures


@dataclass(frozen=True, kw_only=True)
class Published:
    paper: str
    citation: str
    note: str
    timelines: tuple[TimelineRow, ...]
    agreement: Agreement
    scores: tuple[ScoreRow, ...] = ()
    costs: tuple[CostRow, ...] = ()
    departures: tuple[str, ...] = ()  # where this run differs from the paper's protocol
    not_in_paper: tuple[str, ...] = ()  # patients of the data who did not run, as the paper does not evaluate them
    left_out: tuple[str, ...] = ()  # as in a sweep


@dataclass(frozen=True, kw_only=True)
class RunSettings:
    seed: int = 0
    quick: bool = False
    controls: bool = False
    methods: tuple[Mapping[str, Any], ...]  # each setup's name, method and settings


@dataclass(frozen=True, kw_only=True)
class RecordingSummary:
    name: str
    start: float
    end: float
    file_start: float = 0.0  # seconds from the start of its file


@dataclass(frozen=True, kw_only=True)
class PatientSummary:
    """Nothing from a header's identifying fields, and no date."""

    id: str
    simulated: bool = False
    recorded_hours: float
    unlabelled_hours: float = 0.0
    channels: tuple[str, ...] = ()
    rate: float | None = None  # None without signal
    features: bool = False  # in place of signal
    clips: bool = False
    has_clock: bool
    notes: tuple[str, ...] = ()
    recordings: tuple[RecordingSummary, ...]
    blocks: tuple[Block, ...] = ()
    sleep: Spans | None = None
    sleep_source: SleepSource | None = None


@dataclass(frozen=True, kw_only=True)
class LabelledTime:
    preictal: Spans
    interictal: Spans
    unknown: Spans | None = None  # where a seizure may lie


@dataclass(frozen=True, kw_only=True)
class LabelSummary:
    protocol: Protocol
    preictal_hours: float
    labels: LabelledTime


@dataclass(frozen=True, kw_only=True)
class FoldResult:
    number: int
    seizures: tuple[int, ...]
    test: Spans | None  # None under the shuffled split
    notes: FitNotes = field(default_factory=FitNotes, metadata=INLINE)
    threshold: float
    dropped_channels: tuple[str, ...]
    auc: float | None = None
    window_sensitivity: float | None = None
    window_specificity: float | None = None


@dataclass(frozen=True, kw_only=True)
class ChosenKey:
    key: str
    offered: tuple[Any, ...]
    folds: tuple[int, ...]  # how many chose each of those
    most_often: Any
    stability: float | None  # the share of the folds that chose it; None if none could choose


@dataclass(frozen=True, kw_only=True)
class Choice:
    keys: tuple[ChosenKey, ...]
    sentence: str


@dataclass(frozen=True, kw_only=True)
class ControlScores:
    seizures: int
    predicted: int | None
    sensitivity: float | None
    false_alarms: int | None
    interictal_hours: float
    false_alarms_per_hour: float | None
    time_in_warning: float | None
    auc: float | None
    p_value_verdict: float | None
    above_chance: bool | None


@dataclass(frozen=True, kw_only=True)
class Controls:
    sham: ControlScores | None = None
    sham_refused: str | None = field(default=None, metadata=OPTIONAL)
    sham_draws: tuple[ControlScores, ...] = ()
    clock: ControlScores | None = None
    clock_refused: str | None = field(default=None, metadata=OPTIONAL)
    eeg_minus_clock: Difference | None = None
    eeg_adds_to_clock: bool | None = None


@dataclass(frozen=True, kw_only=True)
class _OfPatient:
    patient: str


@dataclass(frozen=True, kw_only=True)
class _OfMethod:
    method: str
    split: str | None  # None for given predictions
    leaks: bool
    varied: Mapping[str, Any] = field(default_factory=dict)  # the settings that a sweep changed


@dataclass(frozen=True, kw_only=True)
class PatientResult(LabelSummary, Scores, _OfMethod, _OfPatient):
    """One patient under one method."""

    quick: bool = False
    simulated: bool = False
    channels: tuple[str, ...] = ()
    folds: tuple[FoldResult, ...] = ()
    curves: Curves
    predictions: str  # the name of their file
    keys: tuple[str, ...] = ()  # of the folds behind it, and of their shams
    budget: Budget | None = None
    weeks: tuple[Week, ...] = ()
    prior: PriorResult | None = None
    choice: Choice | None = None
    drift: tuple[DriftSpell, ...] = ()  # under a split that follows time
    started_from: str | None = None  # the id of the model that was frozen, or that the fits went on from
    excluded_hours: float | None = None  # that a model had learned from, and that are not scored
    controls: Controls | None = None
    advice: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CohortRow(CohortScores, _OfMethod):
    failed_patients: tuple[str, ...] = ()  # whom a failed fold keeps out of it


@dataclass(frozen=True, kw_only=True)
class Skipped:
    patient: str
    method: str | None  # None if the patient could not be read
    reason: str


@dataclass(frozen=True, kw_only=True)
class FailedFold:
    patient: str
    method: str
    sham: bool
    fold: int
    error: str


@dataclass(frozen=True, kw_only=True)
class RunResults:
    """It holds no time of writing, so that the same run gives the same file."""

    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    command: str
    command_line: tuple[str, ...] = ()
    settings: RunSettings
    versions: Mapping[str, str]
    patients: tuple[PatientSummary, ...]
    results: tuple[PatientResult, ...]
    cohort: tuple[CohortRow, ...]
    comparisons: tuple[Comparison, ...] = ()
    skipped: tuple[Skipped, ...] = ()
    failed: tuple[FailedFold, ...] = ()
    sweep: SweepSection | None = field(default=None, metadata=OPTIONAL)
    published: Published | None = field(default=None, metadata=OPTIONAL)
    repeats: tuple[Repeated, ...] | None = field(default=None, metadata=OPTIONAL)

"""Simpler stories than a preictal change, and whether the predictions know more than each.

Each rival names the ordinary periods that are like a seizure's. If its story is the whole truth, the predictions
cannot tell the seizure's period from those. docs/verdict.md gives the reasoning.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from preictal.arrays import Array, logit
from preictal.data.patient import DAY, Block, Patient
from preictal.errors import count
from preictal.protocol.intervals import Intervals, complement, contains, elapsed, subtract, total, union
from preictal.protocol.labels import Labels
from preictal.scoring.events import ordinary_time
from preictal.scoring.predictions import Predictions, covered
from preictal.scoring.results import Rival, Rivals, SleepSource
from preictal.scoring.verdict.case_crossover import Evidence, RankTest, ScoredPeriods, Stratum, stands_out, strata
from preictal.scoring.verdict.chance import ALPHA
from preictal.scoring.verdict.recording_confounder import file_starts, rises_within_files

_NEARBY = DAY  # the farthest that a neighbour may lie, where none is recorded nearer
_LEAST_SAME_HOUR = 6  # periods; times of day are matched no more narrowly than leaves this many
_TWICE = 22 * 3600.0  # seconds that must be spanned for some time of day to come about twice
_SAME_LAG = 2.0  # times since the last seizure match within this factor
_LONG_AGO = DAY  # longer times since the last seizure are all alike
_LEAST_WAKING = 0.02  # of the scored time
_DOZING = 300.0  # seconds either side of falling asleep and waking, which count as neither state


@dataclass(frozen=True)
class Sleep:
    time: Intervals | None = None
    source: SleepSource | None = None
    why_unknown: str = "No sleep times were given."


@dataclass(frozen=True)
class Circumstances:
    """What the rivals know. Without `blocks`, all time is on one clock."""

    blocks: Sequence[Block] = ()
    sleep: Sleep = Sleep()
    file_starts: Sequence[float] = ()  # beside those that a gap gives away

    @classmethod
    def of(cls, patient: Patient, sleep: Sleep | None = None) -> "Circumstances":
        return cls(patient.blocks, sleep or Sleep(), [recording.start for recording in patient.recordings])


def untested(reason: str) -> Rivals:
    rival = _untested(reason)
    return Rivals(nearby_time=rival, clock=rival, last_seizure=rival, sleep=rival, recording=rival)


def _untested(reason: str) -> Rival:
    return Rival(beaten=None, p_value=None, reason=reason)


def face_rivals(predictions: Predictions, labels: Labels, tested: Collection[int], known: Circumstances) -> Rivals:
    evidence = _evidence(predictions, labels, known.blocks)
    spans = np.array([labels.protocol.alarm_period(labels.seizures[number - 1].onset) for number in sorted(tested)])
    seizures, ordinary = evidence.periods(spans)
    nearby = stands_out(_neighbours(seizures, ordinary, evidence.seconds))
    if nearby.best_possible > ALPHA:
        return untested("Too little of the time that leads up to the seizures was scored to compare them with it.")
    lags = _same_lag(seizures, ordinary, labels, evidence.block_starts)
    return Rivals(
        nearby_time=_judged(nearby, "the hours around them"),
        clock=_clock(seizures, ordinary, known.blocks),
        last_seizure=_judged(stands_out(lags), "other times as long after a seizure"),
        sleep=_sleep(evidence, spans, known.sleep),
        recording=_recording(evidence, spans, labels, known, nearby),
    )


def _evidence(predictions: Predictions, labels: Labels, blocks: Sequence[Block]) -> Evidence:
    seen = ~predictions.blind
    return Evidence(
        end=predictions.end[seen],
        log_odds=logit(predictions.probability[seen]),
        block_starts=np.array([-np.inf, *(block.start for block in blocks[1:])]),
        scored=covered(predictions, seen),
        excluded=complement(ordinary_time(union([(-np.inf, np.inf)]), labels)),
        seconds=60 * labels.protocol.occurrence,
    )


def _judged(outcome: RankTest, like: str, note: str = "") -> Rival:
    """A rival that leaves hardly any time like the seizures' has picked them out by itself, and stands."""
    beaten = outcome.p_value <= ALPHA
    if outcome.best_possible > ALPHA:
        reason = f"Too little was recorded of {like} for any predictor to tell the seizures from them."
    else:
        does = "stand out" if beaten else "do not stand out"
        reason = f"Before {count(outcome.seizures, 'seizure')}, the predictions {does} from {like}."
    return Rival(beaten=beaten, p_value=outcome.p_value, reason=reason + note)


def _neighbours(seizures: ScoredPeriods, ordinary: ScoredPeriods, period_seconds: float) -> list[Stratum]:
    reach = max(_NEARBY, 8 * period_seconds)

    def is_like(at: int) -> Array:
        return (ordinary.block == seizures.block[at]) & (np.abs(ordinary.time - seizures.time[at]) <= reach)

    return strata(seizures, ordinary, is_like)


def _clock(seizures: ScoredPeriods, ordinary: ScoredPeriods, blocks: Sequence[Block]) -> Rival:
    """The clock knows a seizure's hour only as well as a seizure on another day gives it away."""
    if len(blocks) < 2:  # within one block, equal times of day lie 24 h apart, whatever the clock showed
        if np.ptp(ordinary.time) < _TWICE:
            return _untested("Less than a day was scored, so no time of day comes twice.")
        shifts = np.zeros(1)
    elif any(block.time_of_day is None for block in blocks):
        return _untested("These recordings have no common clock, and carry no time of day.")
    else:
        shifts = np.array([(block.time_of_day or 0) - block.start for block in blocks])
    own, others = (periods.time + shifts[periods.block] for periods in (seizures, ordinary))

    def is_like(at: int) -> Array:
        other_day = (np.abs(seizures.time - seizures.time[at]) > DAY / 2) | (seizures.block != seizures.block[at])
        nearest = np.nanmin(_apart_on_the_clock(own[other_day], own[at]), initial=DAY / 2)
        apart = _apart_on_the_clock(others, own[at])
        enough = np.sort(apart)[:_LEAST_SAME_HOUR].max()
        return apart <= max(enough, nearest) + 60

    return _judged(stands_out(strata(seizures, ordinary, is_like)), "other times at the same time of day")


def _apart_on_the_clock(times: Array, time: float) -> Array:
    return np.abs((times - time + DAY / 2) % DAY - DAY / 2)


def _same_lag(seizures: ScoredPeriods, ordinary: ScoredPeriods, labels: Labels, block_starts: Array) -> list[Stratum]:
    onsets = np.array([seizure.onset for seizure in labels.seizures])

    def lag(periods: ScoredPeriods) -> Array:
        latest = np.r_[-np.inf, onsets][np.searchsorted(onsets, periods.time)]
        return np.where(latest < block_starts[periods.block], _LONG_AGO, np.minimum(periods.time - latest, _LONG_AGO))

    own, others = lag(seizures), lag(ordinary)
    return strata(seizures, ordinary, lambda at: (others <= own[at] * _SAME_LAG) & (others >= own[at] / _SAME_LAG))


def _sleep(evidence: Evidence, spans: Intervals, sleep: Sleep) -> Rival:
    """The test of nearby time again, on the windows in the state that fills most of each seizure's period."""
    if sleep.time is None:
        return _untested(sleep.why_unknown)
    if total(subtract(evidence.scored, sleep.time)) < _LEAST_WAKING * total(evidence.scored):
        reason = "The sleep list leaves no waking, so sleep cannot be ruled out. Check that it lists sleep alone."
        return Rival(beaten=False, p_value=1.0, reason=reason)
    asleep = elapsed(sleep.time, spans[:, 1]) - elapsed(sleep.time, spans[:, 0]) > evidence.seconds / 2
    matched = []
    for state, own in ((sleep.time, spans[asleep]), (complement(sleep.time), spans[~asleep])):
        settled = contains(state, evidence.end - _DOZING, evidence.end + _DOZING)
        matched += _neighbours(*evidence.periods(own, settled), evidence.seconds)
    note = " Sleep was estimated from the EEG." if sleep.source == "estimated" else ""
    return _judged(stands_out(matched), "nearby times in the same state of sleep or waking", note)


def _recording(evidence: Evidence, spans: Intervals, labels: Labels, known: Circumstances, nearby: RankTest) -> Rival:
    starts, after_gaps = file_starts(labels.recorded, known.file_starts, evidence.seconds)
    if len(starts) == 1:
        return _judged(nearby, "the rest of the one unbroken recording")
    onsets, offsets = np.array([(seizure.onset, seizure.offset) for seizure in labels.seizures]).T
    offsets = offsets[np.searchsorted(onsets, spans[:, 1] + 60 * labels.protocol.horizon - 1e-3)]
    outcome = rises_within_files(evidence, spans[:, 1], offsets, starts, after_gaps)
    note = " Only a rise within a file counts."
    if short := sum(
        start - after_gaps[after_gaps < end].max(initial=-np.inf) < evidence.seconds / 3 for start, end in spans
    ):
        note += f" For {short} of {count(len(spans), 'seizure')}, hardly any signal precedes the preictal time."
    return _judged(outcome, "other times as long after the start of a file", note)

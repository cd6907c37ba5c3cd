"""What the monitor's displays show: the latest status, its trend, and what nobody has acknowledged yet."""

import math
import threading
from collections import deque
from dataclasses import dataclass

from preictal.data.patient import DAY
from preictal.deploy.live.monitor import Monitor, PastAlarm, Status
from preictal.learning.drift import DriftDetector
from preictal.learning.input_check import unlike_from_the_start
from preictal.learning.model import FittedModel

TREND_SECONDS = 3600.0
_DRIFT_SECONDS = 60.0  # between two looks at the input
_GRACE = 10.0  # seconds that a prediction may be late
_KEPT_PROBLEMS, _KEPT_ALARMS = 5, 200
ENDED = "the monitor has ended"


@dataclass(frozen=True)
class OutputScale:
    """How to speak of a model's output. Only a probability at the patient's own base rate is a risk."""

    name: str
    meaning: str

    @classmethod
    def of(cls, model: FittedModel) -> "OutputScale":
        if model.method.output.calibrate == "base-rate" and not model.notes.uncalibrated:
            return cls("Risk", "The estimated chance that this moment leads up to a seizure.")
        return cls("Score", "Likeness to the EEG before seizures, not the chance of one.")


@dataclass(frozen=True)
class Notice:
    """An alarm, or the start of a blind spell."""

    number: int  # counts from 1 in the order of arrival
    alarm: bool
    text: str


@dataclass(frozen=True)
class Outlook:
    """The monitor at one instant."""

    title: str
    now: float  # seconds on the source's timeline
    when: str
    status: Status | None  # None before the first window
    blind: str | None  # why nothing is known; None before the first window, and while all is well
    quality: float | None  # the share of good channels; None unless a window has just been judged
    warning_seconds_left: float
    threshold: float  # under a budget, it moves
    alarms: tuple[PastAlarm, ...]  # the latest first; also those from before a restart
    drift: str | None  # that the input is unlike the training data: since when, where, and what to do
    trend: tuple[Status, ...]
    unacknowledged: tuple[Notice, ...]
    problems: tuple[str, ...]
    ended: bool


class Watch:
    """The monitor's thread tells it each status, and the displays ask it from theirs."""

    def __init__(self, monitor: Monitor) -> None:
        self.monitor, self.model, self.source = monitor, monitor.model, monitor.source
        self.scale, self.patient = OutputScale.of(self.model), self.model.notes.patient or "an unnamed patient"
        self._changed = threading.Condition()
        self._trend: deque[Status] = deque()
        self._unacknowledged: list[Notice] = []
        self._problems: dict[str, bool] = {}  # and whether each passes when the signal comes
        self._notices, self._ended = 0, False
        self._drift: str | None = None
        self._spell: float | None = None  # when the drift began; minus infinity if it was there from the start
        self._looked = -math.inf
        self._started, self._threshold = self.source.present()[0], self.model.threshold
        self._alarms = deque((alarm for alarm in monitor.earlier if alarm.end <= self._started), maxlen=_KEPT_ALARMS)

    def take(self, status: Status) -> bool:
        """Returns whether a blind spell starts with it."""
        with self._changed:
            turns_blind = status.blind and not (self._trend and self._trend[-1].blind)
            self._trend.append(status)
            while self._trend[0].end < status.end - TREND_SECONDS:
                self._trend.popleft()
            if status.threshold is not None:
                self._threshold = status.threshold
                self._problems = {problem: passes for problem, passes in self._problems.items() if not passes}
            if status.alarm or turns_blind:
                self._notice(status)
            return turns_blind

    def look_for_drift(self, status: Status) -> str | None:
        """Returns what there is to say when the input leaves what the model knows, or comes back to it."""
        detector, before = self.monitor.predictor.drift, self._spell
        if detector is None or (status.end < self._looked + _DRIFT_SECONDS and not status.drift):
            return None
        self._looked, self._drift, self._spell = status.end, *self._judge(detector, status.end)
        if self._spell == before:
            return None
        return self._drift or f"By {status.when}, the input is like the model's training data again."

    def _judge(self, detector: DriftDetector, now: float) -> tuple[str | None, float | None]:
        if spell := detector.current:
            since = f"{self.source.when(spell.since)}, about {(now - spell.since) / 3600:.0f} h ago"
            return f"Drift. {spell.sentence(since)}", spell.since
        # Another patient's input shows at once. After a day, a drift speaks for it.
        if now < self._started + DAY and not self.model.notes.patients and (channels := detector.unlike_at_first()):
            return unlike_from_the_start(self.model, channels), -math.inf
        return None, None

    def _notice(self, status: Status) -> None:
        self._notices += 1
        if status.alarm:
            self._alarms.append(PastAlarm(status.end, status.when))
        text = f"Raised at {status.when}" if status.alarm else f"Blind from {status.when}: {status.reason}"
        # A blind spell replaces the one before it, and never an alarm.
        kept = [notice for notice in self._unacknowledged if notice.alarm or status.alarm]
        self._unacknowledged = [*kept, Notice(self._notices, status.alarm, text)]
        self._changed.notify_all()

    def report(self, problem: str, lasting: bool = False) -> None:
        """Unless it is `lasting`, one that comes up while there is no signal is about that, and goes with it."""
        with self._changed:
            self._problems.pop(problem, None)
            self._problems[problem] = not lasting and bool(self._trend) and self._trend[-1].start is None
            if len(self._problems) > _KEPT_PROBLEMS:
                del self._problems[next(iter(self._problems))]

    def acknowledge(self, up_to: int) -> None:
        """A notice that came after those which the person saw stays."""
        with self._changed:
            self._unacknowledged = [notice for notice in self._unacknowledged if notice.number > up_to]
            self._changed.notify_all()

    def end(self) -> None:
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    @property
    def alarm_stands(self) -> bool:
        return any(notice.alarm for notice in self._unacknowledged)

    def wait(self, seconds: float) -> None:
        """Until there is news for a person, or the time is up."""
        with self._changed:
            self._changed.wait(seconds)

    def outlook(self) -> Outlook:
        with self._changed:
            trend, notices, problems = tuple(self._trend), tuple(self._unacknowledged), tuple(self._problems)
            now, status = self.source.present()[0], trend[-1] if trend else None
            alarms = tuple(reversed(self._alarms))
        left = max(0.0, self.model.protocol.warning_seconds - max(0.0, now - alarms[0].end)) if alarms else 0.0
        blind = self._why_blind(status, now)
        is_current = status and status.start is not None and blind in (None, status.reason)
        return Outlook(
            title=self.source.title,
            now=now,
            when=self.source.when(now),
            status=status,
            blind=blind,
            quality=status.quality if status and is_current else None,
            warning_seconds_left=left,
            threshold=self._threshold,
            alarms=alarms,
            drift=self._drift,
            trend=trend,
            unacknowledged=notices,
            problems=problems,
            ended=self._ended,
        )

    def _why_blind(self, status: Status | None, now: float) -> str | None:
        if self._ended:
            return ENDED
        if status and status.blind:
            return status.reason
        method = self.model.method
        due = (status.end if status else self._started) + method.window + method.averaged * method.hop
        return "a prediction is overdue" if now > due + _GRACE else None

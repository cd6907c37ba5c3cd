"""The monitor's log, and beside it what the monitor must remember through a restart."""

import contextlib
import json
import math
import os
from pathlib import Path
from typing import Any

from preictal.deploy.live.monitor import LiveSource, Monitor, PastAlarm, Status
from preictal.deploy.live.stream import JITTER
from preictal.errors import InputError, warn
from preictal.files import check_free, write_atomically


class MonitorLog:
    """One JSON line for each status. `model_hash` ties the saved state to the model file that made it.

    A replay goes on only from what lies before its start, so the same recordings give their alarms again.
    """

    def __init__(self, path: Path, source: LiveSource, model_hash: str) -> None:
        check_free(path, overwrite=True)
        self.path, self.state_path = path, path.with_name(f"{path.name}.state")
        self._source, self._model_hash = source, model_hash
        self._until = source.clock(source.present()[0]) + JITTER if source.timeline else math.inf

    def earlier_alarms(self) -> list[PastAlarm]:
        if not self.path.is_file():
            return []
        found: dict[float, Any] = {}
        with self.path.open("rb") as file:
            if file.read(1) not in (b"", b"{"):
                raise InputError(f"{self.path} is not a log that `monitor` wrote. Give such a log, or a new file.")
            file.seek(0)
            for text in file:
                if b'"alarm": true' in text:
                    with contextlib.suppress(ValueError, LookupError, TypeError, RecursionError):  # a crash cut it
                        line = json.loads(text)
                        found[float(line["time"])] = line.get("when")
        origin, times = self._source.clock(0.0), sorted(time for time in found if -math.inf < time < self._until)
        return [PastAlarm(time - origin, str(found[time] or self._source.when(time - origin))) for time in times]

    def append(self, status: Status) -> None:
        """The file is opened each time, so that it may be moved away, or its disk may come back."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        is_file = self.path.is_file()  # or it is new, or a pipe
        with self.path.open("a+b" if is_file else "ab") as file:
            is_cut = is_file and file.seek(0, os.SEEK_END) and file.seek(-1, os.SEEK_END) >= 0 and file.read() != b"\n"
            file.write((b"\n" if is_cut else b"") + status.to_json().encode() + b"\n")
            if status.alarm and is_file:
                file.flush()
                os.fsync(file.fileno())

    def state_of(self, monitor: Monitor, latest: Status) -> dict[str, Any]:
        predictor = monitor.predictor.state(self._source.clock(0.0))
        return {"model": self._model_hash, "time": latest.time, "predictor": predictor}

    def save_state(self, state: dict[str, Any]) -> None:
        if self.path.is_file():
            write_atomically(self.state_path, json.dumps(state))

    def restore_state(self, monitor: Monitor) -> None:
        """Or say why the monitor starts without its past."""
        if self.state_path.exists() and (obstacle := self._restore(monitor)):
            warn(
                f"{self.state_path} {obstacle}, so the monitor starts without the recent scores. A budget's threshold, "
                "the percentile and the check for drift begin again from the model's training data."
            )

    def _restore(self, monitor: Monitor) -> str | None:
        try:
            state = json.loads(self.state_path.read_bytes())
            if state["model"] != self._model_hash:
                return "is from another model"
            if state["time"] > self._until:
                return "reaches past the start of this replay"
            monitor.predictor.restore(state["predictor"], self._source.clock(0.0))
        except OSError as error:
            return f"cannot be read ({error.strerror})"
        except (ValueError, LookupError, TypeError, RecursionError):
            return "is damaged"
        return None

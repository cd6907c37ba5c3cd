"""Made-up patients as tables of features, cheap enough to last for months."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

import preictal

DAY, STEP = 86400.0, 60.0
BANDS = ("log_power_1_4", "log_power_4_8", "log_power_8_13", "log_power_13_30")
FIRST_DAY = datetime(2031, 5, 6, 9)


class Months:
    """Noise with sleep, a daily rhythm, seizures and their aftermath; before each seizure, a change of `strength`.

    The change lies in the last band of the first `changed` channels.
    """

    def __init__(self, days, seed=0, channels=4, strength=1.5, changed=2, apart=2.0, states=1.0, step=STEP):
        rng = np.random.default_rng(seed)
        self.step, self.start = step, np.arange(0, days * DAY, step)
        self.columns = [f"c{channel + 1}:{band}" for channel in range(channels) for band in BANDS]
        slots = np.arange(0, days - apart + 1e-9, apart)
        self.onsets = np.round(DAY * (slots + apart * rng.uniform(0.3, 0.9, len(slots))) / step) * step
        bedtimes = DAY * np.arange(days + 1) + 3600 * rng.normal(14, 1, days + 1)
        waking = bedtimes + 3600 * rng.normal(8, 1, days + 1)
        asleep = np.searchsorted(bedtimes, self.start) > np.searchsorted(waking, self.start)
        until = np.r_[self.onsets, np.inf][np.searchsorted(self.onsets, self.start, "right")] - self.start
        since = self.start - np.r_[-np.inf, self.onsets][np.searchsorted(self.onsets, self.start, "right")]
        causes = np.column_stack([2 * asleep, np.sin(2 * np.pi * self.start / DAY), 6 * np.exp(-since / 1800)])
        self.values = rng.standard_normal((len(self.start), len(self.columns)))
        self.values += states * causes @ rng.uniform(-1, 1, (3, len(self.columns))) + rng.normal(
            0, 3, len(self.columns)
        )
        self.values[np.ix_(until <= 2400, np.arange(changed) * len(BANDS) + len(BANDS) - 1)] += strength

    def stepped(self, day, columns, deviations=4.0):
        """From that day on, as after a new electrode."""
        self.values[np.ix_(self.start >= day * DAY, columns)] += deviations * self.values[:, columns].std(0)
        return self

    def _part(self, first, last):
        rows = (self.start >= first * DAY) & (self.start < last * DAY)
        frame = pd.DataFrame(self.values[rows], columns=self.columns)
        frame.insert(0, "start", self.start[rows])
        frame.insert(1, "end", self.start[rows] + self.step)
        return frame, [onset for onset in self.onsets if first * DAY <= onset < last * DAY]

    def patient(self, first=0, last=np.inf, id="made-up"):
        frame, onsets = self._part(first, last)
        return preictal.from_features(frame, seizures=[(onset, onset + 60) for onset in onsets], id=id)

    def folder(self, path, first=0, last=np.inf, dated=False):
        frame, onsets = self._part(first, last)
        seizures = pd.DataFrame({"onset": np.array(onsets, float), "offset": np.array(onsets, float) + 60})
        path.mkdir(parents=True, exist_ok=True)
        for table, name, times in ((frame, "features", ["start", "end"]), (seizures, "seizures", ["onset", "offset"])):
            for key in times if dated else ():
                table[key] = [(FIRST_DAY + timedelta(seconds=seconds)).isoformat() for seconds in table[key]]
            table.to_csv(path / f"{name}.csv", index=False, float_format="%.4f")
        return path

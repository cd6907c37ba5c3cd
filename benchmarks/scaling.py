"""`evaluate` with `spectral` on ten times the days and ten times the seizures, under both splits.

The patient has 2 channels at 64 Hz, an array for each hour, and a seizure every other day. So little signal leaves
the bookkeeping nowhere to hide. Each run starts with an empty cache and writes its run folder and report. Start-up is
left out, as it would flatter the ratio. A budget of two false alarms a day is on, unless --budget says otherwise.
"""

import argparse
import os
import resource
import tempfile
import time

from common import Cost
from large_patients import FILE_EVERY, hours_of_signal, seizure_hours, seizure_times

import preictal


def patient_of(days: int) -> preictal.Patient:
    hours, seizures = 24 * days, days // 2
    return preictal.from_arrays(
        hours_of_signal(hours, seizures, channels=2, rate=64),
        rate=64,
        channels=["T7", "T8"],
        starts=range(0, hours * FILE_EVERY, FILE_EVERY),
        seizures=seizure_times(seizure_hours(hours, seizures)),
    )


def cost(days: int, split: str, budget: float) -> Cost:
    """The peak is that of this process so far."""
    patient = patient_of(days)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PREICTAL_CACHE"] = f"{scratch}/cache"
        started, used = time.perf_counter(), time.process_time()
        preictal.evaluate(patient, split=split, settings={"alarm_budget": budget}, out=f"{scratch}/run")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        return Cost(time.perf_counter() - started, time.process_time() - used, peak)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, nargs="+", default=[18, 36], help="the shorter side of each pair")
    parser.add_argument("--splits", nargs="+", default=["forward", "seizure"])
    parser.add_argument("--budget", type=float, default=2, help="false alarms a day; 0 for none")
    arguments = parser.parse_args()
    cost(6, "forward", arguments.budget)  # for the imports
    for days in arguments.days:
        for split in arguments.splits:
            short, long = (cost(length, split, arguments.budget) for length in (days, 10 * days))
            print(f"{split}: {days} days {short}; {10 * days} days {long}: {long.against(short)}", flush=True)

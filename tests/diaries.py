"""Made-up diaries."""

from datetime import datetime, timedelta

import numpy as np

from preictal.forecasting.diary import Diary

ORIGIN = datetime(2021, 3, 1)


def onsets(seed, days=400, per_day=0.3, cycle_days=None, peak_hour=None, clustering=0.0, drift=0.0):
    """Hours. Each seizure has `clustering` children on average, and the log of the rate drifts by `drift`."""
    rng, hours = np.random.default_rng(seed), np.arange(24 * days)
    keep = np.exp(-1 / rng.uniform(20, 150))
    level = [rng.standard_normal()]
    for step in np.sqrt(1 - keep**2) * rng.standard_normal(days - 1):
        level.append(keep * level[-1] + step)
    log_rate = drift * np.repeat(level, 24)
    if cycle_days:
        log_rate += 2 * np.cos(2 * np.pi * hours / 24 / cycle_days)
    if peak_hour is not None:
        log_rate += 2 * np.cos(2 * np.pi * (hours + 0.5 - peak_hour) / 24)
    rate = np.exp(log_rate) / np.exp(log_rate).mean() * per_day / 24 * (1 - clustering)
    parents = hours.repeat(rng.poisson(rate))
    found = parents = parents + rng.random(len(parents))
    delay = np.exp(rng.uniform(np.log(2), np.log(72)))
    while len(parents):
        parents = parents.repeat(rng.poisson(clustering, len(parents)))
        parents = parents + rng.exponential(delay, len(parents))
        found = np.r_[found, parents]
    return np.sort(found[found < 24 * days])


def diary_of(hours, days=400, **more):
    return Diary("someone", ORIGIN, 24.0 * days, hours, np.empty(0), **more)


def stamp(hours):
    return f"{ORIGIN + timedelta(hours=float(hours)):%Y-%m-%d %H:%M}"


def write_diary(path, hours):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("onset\n" + "".join(f"{stamp(at)}\n" for at in hours))
    return path

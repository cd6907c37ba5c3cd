"""Which channels and bands a model leaned on: over all folds of a result, or in the explanation of one moment."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.learning.estimators.importance import NO_CHANNEL
from preictal.report.drawing import HALF_PAGE, Boxes, Dots, Figure, Line, Mark, Panel, numbers, rows
from preictal.report.drawing import shares as share_axis
from preictal.report.drawing.shapes import BLUE, GREY, VERMILION, tint
from preictal.report.figures.channels import (
    MOST_ROWS,
    heat_table,
    largest,
    scale_note,
    spacing_for,
    trace,
    traces_panel,
)
from preictal.report.text.words import duration, features_in_words, listed, percent
from preictal.study.results.schema import PatientResult

_MOST_NAMED = 3
_LEAST_NAMED = 0.1  # channels that together have less of the evidence are not named
_ENOUGH = 0.6  # the leading names are given until they make up this share
LEADING = 5  # prototypes that are shown beside their matches


@dataclass(frozen=True)
class Drivers:
    channels: list[str]
    bands: list[str]
    shares: Array  # [channels, bands], which sum to 1


def drivers_of(result: PatientResult) -> Drivers | None:
    """None for a method that cannot share its output out. Folds may differ in their channels."""
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for fold in result.folds:
        if importance := fold.notes.importance:
            for channel, row in zip(importance.channels, importance.table, strict=True):
                for band, share in zip(importance.bands, row, strict=True):
                    totals[channel, band] += share
    if not (whole := sum(totals.values())):
        return None
    channels, bands = (list(dict.fromkeys(names)) for names in zip(*totals, strict=True))
    return Drivers(
        channels, bands, np.array([[totals[channel, band] for band in bands] for channel in channels]) / whole
    )


def drivers_sentence(result: PatientResult) -> str:
    if (drivers := drivers_of(result)) is None:
        if not result.folds:
            return ""
        return "This run does not hold which channels and bands drove it; `preictal explain` shows that for one moment."
    parts = []
    real = [at for at, name in enumerate(drivers.channels) if name != NO_CHANNEL]
    by_channel = drivers.shares[real].sum(axis=1)
    names, share = _leading([drivers.channels[at] for at in real], by_channel)
    if len(names) < len(drivers.channels) and by_channel.sum() >= _LEAST_NAMED:  # to name all would say nothing
        parts.append(f"the channel{'s' * (len(names) > 1)} {listed(names)} ({percent(share)} of its evidence)")
    names, share = _leading(drivers.bands, drivers.shares.sum(axis=0))
    if len(names) < len(drivers.bands):
        parts.append(f"{features_in_words(names)} ({percent(share)}{'' if parts else ' of its evidence'})")
    if not parts:
        return ""
    doubt = "" if result.preictal_change else " As no change before seizures was shown, that locates nothing."
    return f"The model leaned most on {', and on '.join(parts)}.{doubt}"


def _leading(names: Sequence[str], shares: Array) -> tuple[list[str], float]:
    """The few names with the largest shares, and the sum of these."""
    order = np.argsort(-shares, kind="stable")
    named = order[: min(int(np.searchsorted(shares[order].cumsum(), _ENOUGH)) + 1, _MOST_NAMED)]
    return [names[at] for at in named], float(shares[named].sum())


def drivers_figure(result: PatientResult) -> Figure | None:
    if (drivers := drivers_of(result)) is None:
        return None
    caption = "Each cell's share of what sets preictal windows apart in training, averaged over the folds."
    return heat_table("What the model leaned on", caption, drivers.shares, drivers.channels, drivers.bands)


def strongest(explanation: Mapping[str, Any]) -> str:
    """A sentence on what speaks most for preictal, if anything does."""
    values = np.array(explanation["by_channel"]) - _neutral(explanation)
    row = int(values.argmax())
    if values[row] <= 0:
        return ""
    name = explanation["channels"][row]
    text = ("What belongs to no channel" if name == NO_CHANNEL else f"The channel {name}") + " speaks most for preictal"
    if explanation["kind"] == "contributions" and len(explanation["columns"]) > 1:
        text += (
            f", above all through {features_in_words([explanation['columns'][np.argmax(explanation['table'][row])]])}"
        )
    return text + "."


def summary(explanation: Mapping[str, Any]) -> str:
    """The explanation in a few sentences, for a terminal."""
    place = f"{explanation['recording']}, {explanation['start']:g} to {explanation['end']:g} s"
    if explanation["probability"] is None:
        return f"{place}: blind ({explanation['reason']})."
    text = f"{place}: {'risk' if explanation['is_risk'] else 'probability'} {explanation['probability']:.3f}."
    if alarm := explanation["alarm"]:
        text += f" An alarm is raised at its end. {why_raised(alarm)}"
    return f"{text} {strongest(alarm or explanation)}".strip()


def why_raised(alarm: Mapping[str, Any]) -> str:
    rule = alarm["rule"]
    span, threshold = duration(rule["span"]), f"the threshold of {rule['threshold']:.3g}"
    if rule["kind"] == "k-of-n":
        return f"The score reached {threshold} for at least {duration(rule['seconds'])} of the last {span}."
    return f"The mean score of the last {span} reached {threshold}."


def trend_figure(explanation: Mapping[str, Any]) -> Figure:
    """The probability up to an alarm."""
    alarm = explanation["alarm"]
    trend, minutes = alarm["trend"], np.array(alarm["trend"]["end"]) / 60
    probability, counted = np.array(trend["probability"], float), np.array(trend["counted"])
    gaps = np.flatnonzero(np.diff(minutes) > 1.5 * np.diff(minutes).min(initial=np.inf)) + 1
    name = "risk" if explanation["is_risk"] else "probability of preictal"
    top = float(max(np.nanmax(probability), *trend["threshold"]))
    marks: list[Mark] = [
        Boxes(-alarm["rule"]["span"] / 60, 0, 0, 1, tint(VERMILION, 0.12), "the time that the rule looks at"),
        Line(minutes, trend["threshold"], GREY, "threshold", dashed=True, width=1),
        Line(np.insert(minutes, gaps, np.nan), np.insert(probability, gaps, np.nan), BLUE, name),
        Dots(minutes[counted], probability[counted], VERMILION, "counted towards the alarm"),
    ]
    x = numbers("Minutes before the alarm", min(minutes[0], -alarm["rule"]["span"] / 60), 0, lambda at: f"{abs(at):g}")
    y = share_axis(name.capitalize(), top if explanation["is_risk"] else 1)
    return Figure(
        "The score up to the alarm",
        x,
        [Panel(y, marks, 150)],
        "The line breaks where the model was blind, or nothing was recorded.",
    )


def _neutral(explanation: Mapping[str, Any]) -> float:
    """The value of a channel that speaks neither way."""
    return 0.5 if explanation["kind"] == "votes" else 0.0


def window_figure(explanation: Mapping[str, Any]) -> Figure:
    """All channels at one scale, with the leading prototypes' matches marked."""
    signal, names = np.array(explanation["signal"]), explanation["channels"]
    times, spacing = explanation["start"] + np.arange(signal.shape[1]) / explanation["rate"], spacing_for(signal)
    marks = [trace(times, samples, row, spacing) for row, samples in enumerate(signal)]
    for prototype in explanation.get("prototypes", [])[:LEADING]:
        row, matched = names.index(prototype["channel"]), slice(*prototype["samples"])
        match = trace(times[matched], signal[row, matched], row, spacing, VERMILION, 2)
        marks.append(replace(match, name="matched by a leading prototype"))
    start, end = explanation["start"], explanation["end"]
    x = numbers("Seconds in the file", start, end, "{:.10g}".format)
    x = replace(x, low=start, high=end, ticks=[tick for tick in x.ticks if start <= tick.at <= end])
    panel = traces_panel(names, explanation["good"], marks)
    return Figure("The EEG that the model saw", x, [panel], scale_note(spacing, explanation["good"]), zooms=True)


def table_figure(explanation: Mapping[str, Any], title: str) -> Figure:
    caption = "Orange speaks for preictal, and blue against it."
    table = np.array(explanation["table"])
    return heat_table(title, caption, table, explanation["channels"], explanation["columns"], signed=True)


def channel_figure(explanation: Mapping[str, Any], title: str) -> Figure:
    values, names = np.array(explanation["by_channel"]), explanation["channels"]
    middle = _neutral(explanation)
    if explanation["kind"] == "votes":
        x = numbers("Probability of preictal", 0, 1)
    else:
        x = numbers("Logit", min(values.min(), 0), max(values.max(), 0))
    shown = largest(np.abs(values - middle), MOST_ROWS)
    caption = f"These are the leading {len(shown)} of {len(names)} channels." if len(shown) < len(names) else ""
    values, names = values[shown], [names[at] for at in shown]
    marks: list[Mark] = []
    for name, colour, chosen in (("for preictal", VERMILION, values > middle), ("against", BLUE, values < middle)):
        if len(own := np.flatnonzero(chosen)):
            notes = [f"{names[row]}: {values[row]:.3f}" for row in own]
            marks.append(Boxes(middle, values[own], own - 0.35, own + 0.35, colour, name, notes))
    marks.append(Line(middle, [-0.5, len(names) - 0.5], GREY, width=1))
    return Figure(title, x, [Panel(rows(names), marks)], caption, width=HALF_PAGE)


def sketch(samples: Sequence[float]) -> str:
    """The points of an SVG polyline in a box of 120 × 40, scaled to fill it. Negative is up."""
    values = np.array(samples)
    y = 2 + 36 * (values - values.min()) / max(float(np.ptp(values)), 1e-9)
    return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(np.linspace(0, 120, len(y)), y, strict=True))

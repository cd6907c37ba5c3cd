"""The zoomable timeline of one patient: bars for what was recorded and labelled, and curves for what was predicted."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from preictal.arrays import Array
from preictal.protocol.intervals import union
from preictal.report.figures import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, Figure, axis, figure, text
from preictal.scoring.predictions import Predictions, trusted
from preictal.scoring.scores import covered

_MOST_POINTS = 4000
_PLACEHOLDER, _SHOWN_GAP, _BRIDGED_GAP = 86400.0, 900.0, 60.0


class _Hours:
    """Seconds to hours on the axis. Gaps that are only placeholders shrink to a sliver."""

    def __init__(self, patient: Mapping[str, Any]) -> None:
        starts, ends = np.array([(r["start"], r["end"]) for r in patient["recordings"]]).T
        gaps = starts[1:] - ends[:-1]
        unknown = (gaps > _PLACEHOLDER) & (not patient["has_clock"])
        self.edges = (starts[1:] - gaps / 2)[unknown]
        self.removed = np.r_[starts[0], gaps[unknown] - _SHOWN_GAP].cumsum()
        self.title = (
            "Hours from the first recording" if patient["has_clock"] else "Hours (gaps and order of files unknown)"
        )

    def __call__(self, seconds: Any) -> Array:
        seconds = np.asarray(seconds, float)
        return ((seconds - self.removed[np.searchsorted(self.edges, seconds)]) / 3600).round(4)


def _listed(values: Array) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


def _bars(hours: _Hours, row: str, name: str, colour: str, spans: Any, notes: Sequence[str] = ()) -> dict[str, Any]:
    starts, ends = hours(np.reshape(spans, (-1, 2))).T
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "base": starts.tolist(),
        "x": (ends - starts).round(4).tolist(),
        "y": [row] * len(starts),
        "width": 0.7,
        "marker": {"color": colour, "line": {"color": colour, "width": 0.5}},
        "hovertext": [text(note) for note in notes] or name,
        "hoverinfo": "text",
    }


def _bridged(spans: Any) -> Array:
    """Without the seconds between files, so that a stretch is numbered once."""
    margin = np.array([0, _BRIDGED_GAP])
    return union(np.reshape(spans, (-1, 2)) + margin) - margin


def timeline(patient: Mapping[str, Any], labelled: Mapping[str, Any], predictions: Predictions | None = None) -> Figure:
    """`labelled` is a result, or the patient again for an inspection."""
    hours, recordings, folds = _Hours(patient), patient["recordings"], labelled.get("folds", [])
    traces = [
        _bars(
            hours,
            "Recorded",
            "recorded",
            GREY,
            [(r["start"], r["end"]) for r in recordings],
            [r["name"] for r in recordings],
        ),
        _bars(hours, "Interictal", "interictal", SKY, labelled["labels"]["interictal"]),
        _bars(hours, "Preictal", "preictal", ORANGE, labelled["labels"]["preictal"]),
    ]
    for at, fold in enumerate(fold for fold in folds if fold["test"]):
        bars = _bars(hours, "Test fold", f"fold {fold['number']}", (GREEN, "#9fd8c5")[at % 2], _bridged(fold["test"]))
        traces.append(
            bars | {"text": str(fold["number"]), "textposition": "inside", "insidetextanchor": "middle", "textangle": 0}
        )
    if predictions is not None and predictions.blind.any():
        traces.append(_bars(hours, "Blind", "blind: faulty signal", BLACK, covered(predictions, predictions.blind)))
    if predictions is not None and (partly := ~predictions.blind & (predictions.quality < 1)).any():
        traces.append(_bars(hours, "Faulty", "some channels are faulty", PURPLE, covered(predictions, partly)))
    if stretches := patient.get("quality", {}).get("stretches"):
        notes = [f"{stretch['fault']}: {', '.join(stretch['channels'])}" for stretch in stretches]
        traces.append(_bars(hours, "Faulty", "faulty", PURPLE, [(s["start"], s["end"]) for s in stretches], notes))
    seizures = labelled["seizure_details"]
    onsets = hours([seizure["onset"] for seizure in seizures]).tolist()
    notes = [f"Seizure {seizure['number']}" + (": left out" if seizure["left_out"] else "") for seizure in seizures]
    symbols = ["diamond-open" if seizure["left_out"] else "diamond" for seizure in seizures]
    traces.append(_marks("Seizure", onsets, notes, {"symbol": symbols, "color": BLACK}))
    if predictions is not None:
        alarms = hours(labelled["alarms"]).tolist()
        traces.append(_marks("Alarm", alarms, ["Alarm"] * len(alarms), {"symbol": "triangle-up", "color": VERMILION}))
    rows = list(dict.fromkeys(row for trace in traces for row in trace["y"]))
    strip, panels = 20 * len(rows), 0 if predictions is None else 220
    share = panels / (strip + panels)
    layout = {
        "barmode": "overlay",
        "xaxis": axis(hours.title, anchor="y" if predictions is None else "y3"),
        "yaxis": axis(
            domain=[share, 1],
            type="category",
            categoryarray=rows,
            range=[len(rows) - 0.5, -0.5],
            dtick=1,
            fixedrange=True,
        ),
    }
    if predictions is not None:
        traces += _curves(hours, predictions, onsets)
        scale = {"range": [-0.05, 1.05], "fixedrange": True}
        layout |= {
            "yaxis2": axis("Probability", domain=[0.38 * share, 0.95 * share], tickvals=[0, 0.5, 1], **scale),
            "yaxis3": axis("Entropy", domain=[0, 0.3 * share], tickvals=[0, 1], **scale),
        }
    return figure(traces, strip + panels + 80, **layout)


def _marks(row: str, at: list[Any], notes: list[str], marker: dict[str, Any]) -> dict[str, Any]:
    place = {"x": at or [None], "y": [row] * max(1, len(at)), "name": row, "mode": "markers"}
    return place | {"marker": marker | {"size": 10}, "hovertext": notes, "hoverinfo": "text+x"}


def _curves(hours: _Hours, predictions: Predictions, onsets: list[float]) -> list[dict[str, Any]]:
    """Means over as many neighbours as keep the page light. Lines break at gaps and where it was blind."""
    size, index = -(-len(predictions) // _MOST_POINTS), np.arange(len(predictions))
    if not size:
        return []
    length = float(np.median(predictions.end - predictions.start))
    gap = np.r_[False, predictions.start[1:] - predictions.end[:-1] > 4 * length * size]
    first = np.flatnonzero(gap | (index % size == 0))
    breaks = np.flatnonzero(gap[first])
    x = _listed(np.insert(hours(predictions.end[np.r_[first[1:], len(index)] - 1]), breaks, np.nan))

    def line(name: str, values: Array, y_axis: str, **style: Any) -> dict[str, Any]:
        seen = np.add.reduceat(~np.isnan(values), first, dtype=int)
        means = np.add.reduceat(np.nan_to_num(values), first) / np.where(seen, seen, np.nan)
        y = _listed(np.insert(means.round(3), breaks, np.nan))
        return {"x": x, "y": y, "name": name, "yaxis": y_axis, "mode": "lines", "line": {"width": 1, **style}}

    thresholds = predictions.threshold
    steps = np.unique(np.r_[0, np.flatnonzero(np.diff(thresholds))[:_MOST_POINTS] + 1, len(index) - 1])
    plain = {"yaxis": "y2", "mode": "lines"}
    return [
        plain
        | {
            "x": [x for onset in onsets for x in (onset, onset, None)],
            "y": [-1, 2, None] * len(onsets),
            "line": {"color": BLACK, "width": 0.7},
            "hoverinfo": "skip",
        },
        plain
        | {
            "x": hours(predictions.end[steps]).tolist(),
            "y": thresholds[steps].tolist(),
            "name": "threshold",
            "line": {"color": GREY, "dash": "dot", "width": 1, "shape": "hv"},
        },
        line("probability", trusted(predictions), "y2", color=BLUE),
        line("entropy, bits", np.where(predictions.blind, np.nan, predictions.entropy), "y3", color=PURPLE),
    ]

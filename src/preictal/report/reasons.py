"""The figures of an explanation."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from preictal.report.figures import BLUE, GREY, VERMILION, Figure, axis, figure, text

LEADING = 5


def window_figure(explanation: Mapping[str, Any]) -> Figure:
    """All channels at one scale, with the leading prototypes' matches marked."""
    signal, rate, names = np.array(explanation["signal"]), explanation["rate"], explanation["channels"]
    spacing = max(round(2.5 * float(np.quantile(np.abs(signal), 0.99))), 1)

    def trace(channel: int, first: int, last: int, colour: str, width: float) -> dict[str, Any]:
        y = (signal[channel, first:last] - channel * spacing).round(1).tolist()
        place = {"x0": explanation["start"] + first / rate, "dx": 1 / rate, "y": y}
        return place | {"mode": "lines", "line": {"color": colour, "width": width}, "hoverinfo": "x"}

    traces = [trace(channel, 0, signal.shape[1], "#30363d", 0.7) for channel in range(len(names))]
    for prototype in explanation.get("prototypes", [])[:LEADING]:
        first, last = prototype["samples"]
        traces.append(trace(names.index(prototype["channel"]), first, last, VERMILION, 2.2))
    labels = [text(name) + ("" if good else " (faulty)") for name, good in zip(names, explanation["good"], strict=True)]
    rows = axis(tickvals=(-spacing * np.arange(len(names))).tolist(), ticktext=labels, fixedrange=True, showgrid=False)
    seconds = axis(f"Seconds; channels lie {spacing} µV apart", tickformat=".3~f")
    return figure(traces, 110 + 34 * len(names), xaxis=seconds, yaxis=rows)


def _channel_axis() -> dict[str, Any]:
    return axis(type="category", autorange="reversed", dtick=1, fixedrange=True)


def table_figure(explanation: Mapping[str, Any]) -> Figure:
    table = np.array(explanation["table"])
    limit = max(float(np.abs(table).max()), 1e-9)
    trace = {
        "type": "heatmap",
        "z": table.round(4).tolist(),
        "x": explanation["columns"],
        "y": [text(name) for name in explanation["channels"]],
        "zmin": -limit,
        "zmax": limit,
        "xgap": 1,
        "ygap": 1,
        "colorscale": [[0, BLUE], [0.5, "#f7f7f7"], [1, VERMILION]],
        "colorbar": {"thickness": 10},
        "hoverinfo": "x+y+z",
    }
    return figure([trace], 130 + 24 * len(table), xaxis=axis(type="category", fixedrange=True), yaxis=_channel_axis())


def channel_figure(explanation: Mapping[str, Any]) -> Figure:
    values, votes = explanation["by_channel"], explanation["kind"] == "votes"
    middle = 0.5 if votes else 0.0
    trace = {
        "type": "bar",
        "orientation": "h",
        "base": middle,
        "x": [value - middle for value in values],
        "y": [text(name) for name in explanation["channels"]],
        "marker": {"color": [VERMILION if value > middle else BLUE for value in values]},
        "hovertext": [f"{value:.3f}" for value in values],
        "hoverinfo": "text+y",
    }
    scale = axis("Probability; over 0.5 is a vote for preictal", range=[0, 1]) if votes else axis("Logit")
    scale |= {"fixedrange": True, "zeroline": not votes, "zerolinecolor": GREY}
    return figure([trace], 90 + 24 * len(values), xaxis=scale, yaxis=_channel_axis())


def sketch(samples: Sequence[float]) -> str:
    """The points of an SVG polyline in a box of 120 × 40, scaled to fill it."""
    values = np.array(samples)
    y = 38 - 36 * (values - values.min()) / max(float(np.ptp(values)), 1e-9)
    return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(np.linspace(0, 120, len(y)), y, strict=True))

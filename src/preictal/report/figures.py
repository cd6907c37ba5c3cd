"""Figures as plotly.js specifications. Colours are Okabe and Ito's, and no meaning rests on colour alone."""

import html
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

Figure: TypeAlias = dict[str, Any]
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
)
GREY = "#8a8f98"
_COLOURS, _DASHES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY), ("solid", "dash", "dashdot", "longdash", "dot")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross")


def text(value: str) -> str:
    """plotly.js reads tags in its labels."""
    return html.escape(value, quote=False).replace("%{", "%&#123;")


def figure(traces: Sequence[Mapping[str, Any]], height: int, **layout: Any) -> Figure:
    base = {
        "height": height,
        "margin": {"l": 8, "r": 12, "t": 28, "b": 8},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1c2128"},
        "showlegend": False,
        "hovermode": "closest",
    }
    return {"data": list(traces), "layout": base | layout}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 8},
        "automargin": True,
        "ticklabelstandoff": 4,
        "zeroline": False,
        "gridcolor": "#e8eaed",
        **more,
    }


def key(results: Sequence[Mapping[str, Any]]) -> list[dict[str, str]]:
    """The legend of `curve_figures`, which the page draws once for all three."""
    glyphs = "●■◆▲✚"
    return [{"name": r["method"], "colour": _COLOURS[at % 6], "glyph": glyphs[at % 5]} for at, r in enumerate(results)]


def curve_figures(results: Sequence[Mapping[str, Any]]) -> dict[str, Figure]:
    """One patient's methods side by side."""

    def overlay(curve: str, x: str, y: str, titles: tuple[str, str], reference: tuple[Any, Any], name: str) -> Figure:
        traces = [
            {
                "x": reference[0],
                "y": reference[1],
                "name": name,
                "mode": "lines",
                "line": {"color": GREY, "dash": "dot"},
            }
        ]
        for at, result in enumerate(results):
            points = result["curves"][curve]
            notes = [f"threshold {level:g}" for level in points.get("threshold", [])]
            traces.append(
                {
                    "x": points[x],
                    "y": points[y],
                    "name": text(result["method"]),
                    "text": notes or [f"{windows} windows" for windows in points.get("windows", [])],
                    "mode": "lines+markers",
                    "line": {"color": _COLOURS[at % 6], "dash": _DASHES[at % 5], "width": 1.5},
                    "marker": {"symbol": _SYMBOLS[at % 5], "size": 7, "maxdisplayed": 6 if curve == "roc" else 0},
                }
            )
        x_axis, y_axis = (axis(title, range=[-0.04, 1.04], fixedrange=True) for title in titles)
        return figure(traces, 270, xaxis=x_axis, yaxis=y_axis, margin={"l": 8, "r": 12, "t": 6, "b": 8})

    chance, diagonal = results[0]["curves"]["chance"], ([0, 1], [0, 1])
    return {
        "Over thresholds, against chance": overlay(
            "thresholds",
            "time_in_warning",
            "sensitivity",
            ("Time in warning", "Sensitivity"),
            (chance["time_in_warning"], chance["sensitivity"]),
            "chance",
        ),
        "ROC over windows": overlay(
            "roc",
            "false_positive_rate",
            "true_positive_rate",
            ("Interictal called positive", "Preictal called positive"),
            diagonal,
            "chance",
        ),
        "Calibration": overlay(
            "calibration", "stated", "observed", ("Stated probability", "Share that is preictal"), diagonal, "ideal"
        ),
    }


def sweep_figures(cohort: Sequence[Mapping[str, Any]]) -> dict[str, Figure]:
    """Each setting's figure over the cohort, with its interval where it has one."""

    def dots(group: str, name: str) -> Figure:
        values = [row[group][name] for row in cohort]
        spans = [row[group][f"{name}_interval"] or [value, value] for row, value in zip(cohort, values, strict=True)]
        below, above = (
            [None if v is None else abs(s[side] - v) for v, s in zip(values, spans, strict=True)] for side in (0, 1)
        )
        trace = {
            "x": values,
            "y": [text(row["method"]) for row in cohort],
            "mode": "markers",
            "marker": {"color": BLUE, "size": 9},
            "error_x": {"array": above, "arrayminus": below, "color": GREY, "thickness": 1},
        }
        rows = axis(type="category", autorange="reversed", fixedrange=True)
        return figure([trace], 70 + 28 * len(cohort), xaxis=axis(fixedrange=True), yaxis=rows)

    return {
        "AUC, mean over patients": dots("mean_over_patients", "auc"),
        "Sensitivity, pooled": dots("pooled", "sensitivity"),
        "False alarms an hour, pooled": dots("pooled", "false_alarms_per_hour"),
    }

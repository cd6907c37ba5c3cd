"""Whole pages: one file each, which needs no network."""

from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2

from preictal.errors import count
from preictal.report import figures, reasons, wording
from preictal.report.timeline import timeline
from preictal.study.record import Record


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("preictal.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "number": wording.number,
        "percent": wording.percent,
        "p": wording.p_value,
        "counted": count,
    }
    environment.globals |= {"wording": wording, "figures": figures, "reasons": reasons, "timeline": timeline}
    return environment


def _render(template: str, **values: Any) -> str:
    spec = find_spec("plotly")  # only its copy of plotly.js is used
    assert spec is not None
    script = (Path(str(spec.origin)).parent / "package_data" / "plotly.min.js").read_text("utf-8")
    return _environment().get_template(template).render(plotly=script, **values)


def run_page(record: Record) -> str:
    return _render("run.html", run=record.document, predictions=record.predictions)


def inspection_page(inspection: Mapping[str, Any]) -> str:
    return _render("inspection.html", **inspection)


def explanation_page(explanation: Mapping[str, Any]) -> str:
    return _render("explanation.html", it=explanation)

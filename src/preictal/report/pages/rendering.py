"""Templates to pages: one file each, which needs no network. Whatever a user wrote is escaped."""

import html
import re
from functools import cache
from typing import Any

import jinja2

from preictal.errors import count
from preictal.report.drawing.figure import inline, inline_key
from preictal.report.text import words

_CODE = re.compile(r"`([a-z-][^`]{0,40})`|(?<![\w-])(--split [a-z]+|--[a-z][a-z-]+(?: \d+(?:\.\d+)?\b)?)")


def _prose(text: str) -> str:
    """Markup for a sentence that the terminal prints too, with its commands and flags in code font."""
    return _CODE.sub(lambda found: f"<code>{found[1] or found[2]}</code>", html.escape(text))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("preictal.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # a template is compiled for one use, and the optimiser costs more than it saves
    )
    environment.filters |= {
        "number": words.number,
        "percent": words.percent,
        "p": words.p_value,
        "prose": _prose,
        "counted": count,
        "inline": inline,
        "inline_key": inline_key,
    }
    environment.globals["wording"] = words
    return environment


def render(template: str, **values: Any) -> str:
    """`template` lies in templates/, and extends page.html."""
    return _environment().get_template(template).render(**values)

"""Filling the templates. Every value is escaped, and a page holds its own style sheet and script."""

import re
from functools import cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from meandro.report import wording
from meandro.report.findings import COMPOSITE_MODELS, caution, is_fitted, time_span
from meandro.report.pages.sketches import STROKES
from meandro.report.rows import Estimate
from meandro.report.states import STATES
from meandro.results.variables import VARIABLES
from meandro.results.variables.scalars import UNCORRECTED
from meandro.results.whole_files import write_text


def write_page(output: Path, template: str, **values: object) -> None:
    """Write a page from one of the templates beside this module."""
    write_text(output, render(template, **values))


def render(template: str, **values: object) -> str:
    """The text of a page, or of a part of one."""
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    """It keeps the compiled templates for a worker's later pages."""
    environment = Environment(
        loader=PackageLoader("meandro.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": wording.number,
        "percent": wording.percent,
        "probability": wording.probability,
        "degrees": wording.degrees,
        "clock": wording.clock,
        "count": wording.count,
        "worded": Estimate.worded,
        "p_statement": wording.p_statement,
        "caution": caution,
        "time_span": time_span,
        "symbols": _with_subscripts,
        "coded": _with_code,
        "unbroken": _unbroken,
    }
    environment.tests["fitted"] = is_fitted
    environment.globals |= {
        "COMPOSITE_MODELS": COMPOSITE_MODELS,
        "STATES": STATES,
        "STROKES": STROKES,
        "UNCORRECTED": UNCORRECTED,
        "VARIABLES": VARIABLES,
        "label": wording.label,
        "unit": wording.unit,
    }
    return environment


def _with_subscripts(text: str) -> Markup:
    """T_L and σ_v as they are printed. Only for meandro's own words: a file's name keeps its underscores."""
    return Markup(re.sub(r"(?<=[Tσ])_(\w)\b", r"<sub>\1</sub>", str(escape(text))))


def _with_code(text: str) -> Markup:
    """Messages put a setting's name in backticks."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def _unbroken(text: str) -> Markup:
    """Browsers would break a line inside 21:00–23:00, a date and p-value."""
    return Markup(
        re.sub(
            r"\d\d:\d\d–\d\d:\d\d|\d{4}-\d\d-\d\d|p-value",
            r'<span class="whole">\g<0></span>',
            str(escape(text)),
        )
    )

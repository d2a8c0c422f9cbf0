"""The templates' environment. Those in this package serve both the factsheet and the web app."""

from __future__ import annotations

from typing import Any

import jinja2
from markupsafe import Markup

from indexledger.output import figures
from indexledger.output.text import printable


def environment(*packages: str) -> jinja2.Environment:
    """Finds templates in some packages and in this one, and escapes all that they are given."""
    found = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [jinja2.PackageLoader(name) for name in (*packages, "indexledger.output")]
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    found.filters.update(figure=figures.figure, percent=figures.percent, direction=figures.direction)
    return found


def _shown(value: Any) -> Any:
    if isinstance(value, str) and not isinstance(value, Markup):
        return printable(value)
    return "" if value is None else value

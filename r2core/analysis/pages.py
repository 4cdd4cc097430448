"""Filling in the templates of HTML pages, in which users' text stays text."""

from typing import Any

import jinja2

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("r2core.analysis", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: Any) -> str:
    """Return the page of a template in this package."""
    return _ENVIRONMENT.get_template(template).render(**values)

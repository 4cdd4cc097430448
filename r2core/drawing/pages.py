"""Filling in the templates of HTML pages, in which users' text stays text."""

from typing import Any

import jinja2

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("r2core", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
# Bokeh's JSON must keep its order, since it defines each object where it is first used.
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def render(template: str, **values: Any) -> str:
    """Fill in a template, given by its path within r2core."""
    return _ENVIRONMENT.get_template(template).render(**values)

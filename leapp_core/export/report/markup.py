"""The report's templates and figures, as HTML."""

from __future__ import annotations

from functools import cache, partial
from importlib import resources

import jinja2
from plotly.io import to_html

from leapp_core._utils.words import in_terms
from leapp_core.plotting.render.chart import Chart
from leapp_core.plotting.render.screen import TOOLBAR, to_plotly

# Of a half and of the whole of the report's page, in pixels.
_NARROW = 470
_WIDE = 980


def render(template: str, noun: str, **values: object) -> str:
    return _compiled(template, noun).render(**values)


@cache
def _compiled(template: str, noun: str) -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["worded"] = partial(in_terms, noun=noun)
    source = resources.files(__package__).joinpath("templates", template).read_text(encoding="utf-8")
    return environment.from_string(source)


def as_html(chart: Chart, noun: str) -> dict[str, object]:
    figure = to_plotly(chart, _WIDE if chart.wide else _NARROW, noun=noun).figure
    del figure["layout"]["width"]
    config = {**TOOLBAR, "responsive": True, "toImageButtonOptions": {"format": "svg"}}
    page = to_html(figure, full_html=False, include_plotlyjs=False, config=config, validate=False)
    return {"html": page, "caption": chart.caption, "wide": chart.wide}

"""The Jinja templates in dashboards/templates. Whatever is put into one stays text."""

from functools import cache

from jinja2 import Environment, FunctionLoader, StrictUndefined

from nvpipe.reports.queries import RESOURCES
from nvpipe.reports.shown_run import spell_date


@cache
def templates() -> Environment:
    environment = Environment(
        loader=FunctionLoader(lambda name: RESOURCES.joinpath(f"templates/{name}").read_text(encoding="utf-8")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["date"] = spell_date
    environment.filters["units"] = lambda units: f"{units:,.6f}".rstrip("0").rstrip(".")
    return environment

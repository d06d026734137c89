"""The Jinja templates in dashboards/templates. Whatever is put into one stays text."""

from functools import cache

from jinja2 import Environment, FunctionLoader, StrictUndefined

from nvpipe.facts import Fact
from nvpipe.language import spoken, t, tc, tn
from nvpipe.reports.queries import RESOURCES
from nvpipe.words import day_and_year


@cache
def templates() -> Environment:
    environment = Environment(
        loader=FunctionLoader(lambda name: RESOURCES.joinpath(f"templates/{name}").read_text(encoding="utf-8")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"t": t, "tc": tc, "tn": tn, "spoken": spoken, "Fact": Fact}
    environment.filters["date"] = day_and_year
    environment.filters["units"] = lambda units: spoken().local_number(f"{units:,.6f}".rstrip("0").rstrip("."))
    return environment

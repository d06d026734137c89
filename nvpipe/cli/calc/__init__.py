"""`nvpipe calc`: the inventory maths, with no workspace."""

import typer

from nvpipe.cli.calc.joint import joint
from nvpipe.cli.calc.lots import eoq, pipeline, safety_stock, seasonal
from nvpipe.cli.calc.newsvendor_commands import newsvendor, payoff, simulate
from nvpipe.cli.calc.prices import price, segments

app = typer.Typer(help="Answer a what-if with the inventory formulas; needs no workspace.", no_args_is_help=True)
for command in newsvendor, payoff, simulate, eoq, joint, safety_stock, pipeline, seasonal, price, segments:
    app.command()(command)

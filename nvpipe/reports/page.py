"""dashboard.html: one file that holds its data, styles, scripts and chart library."""

import base64
import hashlib
from collections.abc import Callable
from datetime import timedelta
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from nvpipe.reports.embedding import columns_json, json_object, pack
from nvpipe.reports.item_details import about_the_page, detail_chunks
from nvpipe.reports.queries import RESOURCES, fetch, read_query
from nvpipe.reports.shown_run import ShownRun
from nvpipe.reports.templates import templates
from nvpipe.reports.unconfirmed import with_remark
from nvpipe.warehouse.database import single_value
from nvpipe.words import in_packs

SIDE_FOLDER = "dashboard_files"
MOST_ITEMS_IN_ONE_FILE = 2_000
MOST_PLAIN_LINES = 1_000
STYLES = ("base", "components", "today", "item", "print")
TABLES = (
    "shown_run",
    "sheet",
    "alerts",
    "overrides",
    "limits",
    "suppliers",
    "senders",
    "splits",
    "shops",
    "holidays",
    "coming",
    "gains",
    "totals",
    "calibration",
    "outlook_accuracy",
    "losses",
    "results",
    "counts",
    "weeks",
    "month_shops",
    "month_items",
    "override_results",
    "files",
    "rejected",
    "runs",
    "models",
    "warehouse",
)


def write_page(connection: DuckDBPyConnection, run: ShownRun, lines: pl.DataFrame, folder: Path) -> list[Path]:
    """Write the page and, for a big catalogue, the folder of item detail that goes beside it."""
    items = number_items(connection)
    one_file = items <= MOST_ITEMS_IN_ONE_FILE
    overview = pack(read_overview(connection, run, items))
    chunks = detail_chunks(connection, run, items, history_periods(run) if one_file else 42)
    plan = pack(read_plan(connection, run))
    connection.execute("DROP TABLE page_items")

    # A page left open overnight must not draw an item from the next night's files.
    stamp = hashlib.sha256(overview.encode()).hexdigest()[:16]
    written = []
    if not one_file:
        written.append(folder / SIDE_FOLDER)
        written[0].mkdir(exist_ok=True)
        for number, chunk in enumerate(chunks):
            script = f'receiveItems("{stamp}",{number},{chunk})'
            (written[0] / f"items-{number}.js").write_text(script, encoding="utf-8")

    wanted = lines.filter(pl.col("order_quantity").ne_missing(0))
    html = (
        templates()
        .get_template("dashboard.html")
        .render(
            run=run,
            about=about_the_page(run) | {"stamp": stamp, "side_folder": SIDE_FOLDER},
            order_date=lines["order_date"].min(),
            plain_lines=wanted.head(MOST_PLAIN_LINES).with_columns(reason=with_remark(pl.col("reason"))).to_dicts(),
            plain_lines_left_out=max(wanted.height - MOST_PLAIN_LINES, 0),
            in_packs=in_packs,
            overview=overview,
            plan=plan,
            chunks=[pack(chunk, effort=6) for chunk in chunks] if one_file else [],
            styles="\n".join(_read(f"styles/{name}.css") for name in STYLES),
            import_map={"imports": _modules()},
            plotly=packed_plotly(),
        )
    )
    page = folder / "dashboard.html"
    page.write_text(html, encoding="utf-8")
    return [*written, page]


def number_items(connection: DuckDBPyConnection) -> int:
    """Makes the temporary table that the page's queries need, and returns its length."""
    connection.execute(read_query("number_items"))
    [(items,)] = connection.execute("SELECT count(*) FROM page_items").fetchall()
    return items


def read_overview(
    connection: DuckDBPyConnection, run: ShownRun, items: int, **changes: Callable[[pl.DataFrame], pl.DataFrame]
) -> str:
    """What the page knows from the start, as JSON. `changes` are made to the tables that they are named for."""
    results_from = run.as_of - timedelta((91 if items <= MOST_ITEMS_IN_ONE_FILE else 7) * run.period_days)
    parameters = {"through": run.sales_through, "step": run.period_days, "results_from": results_from}
    several = single_value(connection, "SELECT count(DISTINCT location) > 1 FROM page_items")
    tables = {name: fetch(connection, name, has_several_locations=several, **parameters) for name in TABLES}
    has_production = tables["senders"].height > 0 and fetch(connection, "production_lines").height > 0
    tables["papers"] = pl.DataFrame({"has_production": [has_production]})
    tables |= {name: change(tables[name]) for name, change in changes.items()}
    return json_object({name: columns_json(table) for name, table in tables.items()})


def read_plan(connection: DuckDBPyConnection, run: ShownRun) -> str:
    """What only the Outlook view needs, as JSON."""
    tables = {
        name: fetch(connection, f"plan/{name}", through=run.sales_through) for name in ("lines", "spend", "codes")
    }
    return json_object({name: columns_json(table) for name, table in tables.items()})


def history_periods(run: ShownRun) -> int:
    return 91 if run.period == "week" else 56


def plotly_file() -> Path:
    return Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))


def _read(path: str) -> str:
    return RESOURCES.joinpath(path).read_text(encoding="utf-8")


def _modules() -> dict[str, str]:
    """The scripts as data URLs: a page opened from disk may not import modules from files."""
    modules = {}
    for name in sorted(script.name for script in RESOURCES.joinpath("scripts").iterdir()):
        if name.endswith(".js"):
            source = f"{_read(f'scripts/{name}')}\n//# sourceURL=nvpipe/{name}"
            encoded = base64.b64encode(source.encode()).decode("ascii")
            modules[f"nvpipe/{name}"] = f"data:text/javascript;charset=utf-8;base64,{encoded}"
    return modules


@cache
def packed_plotly() -> str:
    return pack(plotly_file().read_bytes(), effort=4)

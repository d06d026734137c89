"""Reads the dashboard as a planner would."""

import re
from urllib.parse import urlencode

import duckdb

from nvpipe.reports.build import write_outputs


def rebuild(shop, *statements):
    """Change the warehouse, and write the page again."""
    with duckdb.connect(shop.out / "warehouse.duckdb") as connection:
        for statement in statements:
            connection.execute(statement)
        write_outputs(connection, shop.out)


def figures(text):
    return [
        float(found.replace(",", "").replace("−", "-").replace("€", ""))
        for found in re.findall(r"−?€?\d[\d,]*(?:\.\d+)?", text)
    ]


def figure(page, selector):
    return figures(page.locator(selector).inner_text())[0]


def item_link(sku, location="North"):
    return "#item?" + urlencode({"sku": sku, "location": location})


def listed(page):
    return page.locator("#sheet-table .item-link").all_text_contents()


def quantity_box(page, name, location="North"):
    return page.get_by_label(f"Units of {name} at {location}", exact=True)


def type_quantity(page, name, quantity, location="North"):
    box = quantity_box(page, name, location)
    box.fill(str(quantity))
    box.press("Tab")


def drawn(page, card):
    """The traces of a card's chart, by name or else by position, once it is on the screen."""
    page.locator(f"#{card} .main-svg").first.wait_for()
    traces = page.locator(f"#{card} .chart").evaluate("chart => chart.data")
    return {trace.get("name", position): trace for position, trace in enumerate(traces)}


def wait_for_charts(page):
    page.wait_for_function(
        """() => {
            const view = document.querySelector(".view:not([hidden])");
            const named = view.id === (location.hash.match(/\\w+/)?.[0] ?? "today");
            const charts = [...view.querySelectorAll(".chart")];
            return named && view.querySelector(".card") && charts.every((chart) => chart.querySelector(".main-svg"));
        }"""
    )

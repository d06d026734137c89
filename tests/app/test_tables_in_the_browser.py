"""The grids, the recipes' editor and the uploads in Chromium."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from nvpipe.editing.tables import Change, Editor
from nvpipe.reading.inputs import read_inputs
from nvpipe.warehouse.staging import stage
from nvpipe.workspace.input_tables import PLANNER_TABLES
from tests.app.gestures import drop, paste
from tests.app.serving import serving
from tests.shops import LAST_DAY

pytestmark = pytest.mark.slow
TOMORROW = LAST_DAY + timedelta(1)

# One table each, with a line break in a name, in the shape in which these programs copy it.
EXCEL = (
    'Item\tPrice\tCost\tName\r\nbun\t €4.50 \t €1.20 \t"Soft\nbun"\r\n',
    '<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><meta name=ProgId content=Excel.Sheet>'
    "<style><!--table {mso-displayed-decimal-separator:'\\.';} .xl65 {white-space:normal;}--></style></head><body>"
    "<table border=0 cellpadding=0><!--StartFragment--><col width=64 span=4>\r\n<tr height=20><td>Item</td>"
    "<td>Price</td><td>Cost</td><td>Name</td></tr>\r\n<tr><td>bun</td><td class=xl66><span style='mso-spacerun:yes'>"
    "&nbsp;</span>€4.50 </td><td class=xl66>&nbsp;€1.20 </td><td class=xl65>Soft<br>\r\n bun</td></tr>"
    "<!--EndFragment--></table></body></html>",
)
GOOGLE_SHEETS = (
    'Item\tPrice\tCost\tName\npie\t5.00\t1.30\t"Pork\npie"',
    '<google-sheets-html-origin><table xmlns="http://www.w3.org/1999/xhtml" data-sheets-root="1"><colgroup><col/>'
    "</colgroup><tbody><tr><td>Item</td><td>Price</td><td>Cost</td><td>Name</td></tr><tr><td>pie</td>"
    '<td data-sheets-value="{&quot;1&quot;:3,&quot;3&quot;:5}">5.00</td><td>1.30</td><td>Pork<br/>pie</td></tr>'
    "</tbody></table></google-sheets-html-origin>",
)
LIBREOFFICE = (
    "Artikel\tPreis\tEK\tName\nmilk\t2,10 €\t0,95 €\tWhole\nmilk\n",
    '<!DOCTYPE html><html><head><meta name="generator" content="LibreOffice"/></head><body><table cellspacing="0">'
    '<colgroup span="4"></colgroup><tr><td>Artikel</td><td>Preis</td><td>EK</td><td>Name</td></tr><tr><td>milk</td>'
    '<td sdval="2.1" sdnum="1031;0;#.##0,00 [$€-407]">2,10 €</td><td sdval="0.95">0,95 €</td><td>Whole<br>milk</td>'
    "</tr></table></body></html>",
)


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def cell(page, name):
    return page.get_by_label(name, exact=True)


def fill_in(page, **values):
    for name, value in values.items():
        page.locator(f'dialog [name="{name}"]').fill(value)
    button(page.get_by_role("dialog"), "Save").click()


@pytest.fixture
def tables(bakery, visit):
    with stage(bakery.path), serving(bakery.path, "--no-schedule") as (_, address):  # No run gets the lock.
        yield visit(f"{address}/tables")


def test_pasting_and_typing_lose_nothing_and_add_nothing_unasked(bakery, tables, look):
    page, notice = tables, tables.locator("#notice")

    def items(*columns):
        return {sku: tuple(rest) for sku, *rest in read_inputs(bakery.path).items.select("sku", *columns).rows()}

    for copied, name in (EXCEL, "Soft bun"), (GOOGLE_SHEETS, "Pork pie"), (LIBREOFFICE, "Whole milk"):
        paste(page.locator('.grid input[name="cost"]').first, *copied)
        expect(cell(page, f"Name of {name}")).to_have_value(name)
    pasted = {"bun": (4.5, 1.2, "Mill"), "pie": (5, 1.3, "Mill"), "milk": (2.1, 0.95, "Dairy")}
    assert items("price", "cost", "supplier").items() >= pasted.items()

    paste(cell(page, "Cost of Soft bun"), "Item\tCost\nPork pye\t9\nSoft bun\t1,25\n")
    expect(page.get_by_role("dialog")).to_contain_text("did you mean 'Pork pie'?")
    look(page)
    page.get_by_label("Leave out").check()
    button(page, "Paste").click()
    expect(cell(page, "Cost of Soft bun")).to_have_value("1.25")
    button(notice, "Undo").click()
    expect(cell(page, "Cost of Soft bun")).to_have_value("1.2")
    assert "Pork pye" not in items()

    # An item that first sold later is offered, and stays under the planner's hands once it is saved.
    expect(page.locator(".grid tbody tr").first).to_contain_text("New in the sales")
    cell(page, "Cost of tip").fill("0,5")
    page.keyboard.press("Tab")
    page.keyboard.type("mi")
    expect(notice).to_contain_text("Cost of tip: 0.5")
    page.keyboard.type("ll\n")
    expect(cell(page, "Supplier of tip")).to_have_value("Mill")

    # A save's answer, which brings a colleague's change too, comes while the planner types in another row.
    held = []
    page.route("**/api/tables/items", lambda route: held.append(route), times=1)
    with page.expect_request("**/api/tables/items"):
        cell(page, "Cost of Soft bun").fill("1.4")
        page.keyboard.press("Enter")
    page.keyboard.type("1.")
    Editor(bakery.path).save("items", [Change({"sku": "pie"}, {"cost": "2"}, None)], "ben")
    held[0].continue_()
    expect(notice).to_contain_text("Cost of Soft bun: 1.4")
    page.keyboard.type("75\n")
    expect(page.get_by_role("dialog").locator("tbody td")).to_contain_text(["Cost of Pork pie", "1.75", "2", "ben"])
    button(page, "Use mine").click()
    expect(notice).to_contain_text("Cost of Pork pie: 1.75")

    cell(page, "Price of Whole milk").fill("2.35")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert ",2.35," in download.value.path().read_text(encoding="utf-8-sig")
    page.get_by_role("link", name="History").click()
    expect(page.locator("#changes li").first).to_contain_text("Whole milk · Price 2.1 → 2.35")


def test_every_table_has_a_grid_and_recipes_are_edited_by_dish(bakery, tables, look):
    page = tables
    bakery.write("preorders.csv", f"date,sku,quantity\n{TOMORROW},pie,many\nsoon,pie,4\n")
    expect(page.locator("#tabs a")).to_have_count(len(PLANNER_TABLES))
    for tab in page.locator("#tabs a").all():
        tab.click()
        expect(page.locator("#grid").get_by_role("group", name=tab.inner_text())).to_be_visible()

    page.get_by_role("link", name="Pre-orders").click()
    expect(page.locator("#grid .banner")).to_contain_text("2 rows have cells that can't be read")
    look(page)
    page.locator('[aria-invalid="true"]').fill("6")
    button(page, "Correct soon · pie").click()
    fill_in(page, date=str(TOMORROW + timedelta(1)))
    expect(page.locator("#grid .banner")).to_have_count(0)
    for units in "12", "3":
        button(page, "Add pre-order").click()
        fill_in(page, date=str(TOMORROW), sku="BUN", quantity=units)
        expect(page.get_by_role("dialog")).to_have_count(0)
    preorders = read_inputs(bakery.path).preorders.select("sku", "quantity").rows()
    assert sorted(preorders) == [("bun", 3), ("bun", 12), ("pie", 4), ("pie", 6)]

    page.get_by_role("link", name="Events").click()
    button(page, "Add event").click()
    for last, change, refusal in (LAST_DAY, "+30%", "before"), (TOMORROW, "3", "percent sign"):
        fill_in(page, date=str(TOMORROW), name="Fair", last_date=str(last), change=change)
        expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text(refusal)
    page.keyboard.press("Escape")

    page.get_by_role("link", name="Recipes").click()
    button(page, "Add a dish").click()
    fill_in(page, sku="pie", ingredient="flour", quantity="200", unit="g")
    button(page, "Enter the cost of flour").click()
    fill_in(page, cost="1,50", unit="kg")
    expect(page.locator("#portion-cost .figure")).to_have_text("0.30")
    button(page, "Add ingredient").click()
    fill_in(page, ingredient="milk", quantity="0,5")
    expect(page.locator("#portion-cost .figure")).to_have_text("0.80")
    cell(page, "Quantity of pie · flour").fill("400")
    page.keyboard.press("Enter")
    expect(page.locator("#portion-cost .figure")).to_have_text("1.10")
    expect(cell(page, "Unit of pie · flour")).to_have_value("g")
    expect(page.locator("#dishes .banner")).to_contain_text("a cost of its own, 1.11")
    expect(page.locator("#portion-margin .figure")).to_have_text("75%")
    look(page)


def test_a_dropped_file_is_shown_asked_about_and_taken_back(bakery, tmp_path, visit, look):
    with serving(bakery.path, "--no-schedule") as (_, address):
        page = visit(f"{address}/upload")
        understood = page.locator("#understood")
        expect(page.locator("#in-use")).to_contain_text("sales/sales.csv")
        drop(page, tmp_path / "items (1).csv", "sku,cost\nbun,1.5\npie,1.6\n")
        expect(understood).to_contain_text("Empties the price in 2 rows.")
        expect(button(page, "Use this file")).to_have_count(0)
        button(page, "Update only what is in the file, and keep the rest").click()
        expect(understood).to_contain_text("Changes the cost in 2 rows")
        expect(understood).not_to_contain_text("Empties")

        drop(page, tmp_path / "till.csv", f"date,sku,quantity\n{TOMORROW + timedelta(3)},bun,400\n")
        expect(understood).to_contain_text("bun has 400, against 20")
        look(page)
        page.get_by_label("The other location's name").fill("Kiosk")
        page.keyboard.press("Enter")
        expect(understood).to_contain_text("New location: 'Kiosk'.")
        button(page, "Answer again").click()
        button(page, "It is right: add it").click()
        button(page, "Use this file").click()
        expect(page.locator("#today-title")).to_have_text("Orders for Wednesday 18 June 2025")

        page.goto(f"{address}/upload")
        button(page, "Take back till.csv").click()
        expect(page.locator("#notice")).to_contain_text("Taken back: 'till.csv'.")
        page.goto(address)
        expect(page.locator("#today-title")).to_have_text("Orders for Saturday 14 June 2025")

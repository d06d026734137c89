from nvpipe.alerts import Alert
from nvpipe.facts import Fact
from nvpipe.reading.item_alerts import for_the_planner
from nvpipe.warehouse.alerts import alert_frame
from tests.reading.samples import read_table

ITEMS = 'sku,name,ignore\n12,Rye {loaf},\n"9"" pie",Large pie,\nbun,BUN,\ntip,Tip,yes\n'


def test_a_quoted_code_gets_its_name_and_an_ignored_item_no_alert(tmp_path):
    alerts = [
        Alert("info", Fact("stock_recounted", file="stock.csv", skus=["12", '9" pie', "bun"])),
        Alert("warning", Fact("cell.too_late", column="date", cell="12"), "main", "12"),
        Alert("warning", Fact("never_on_sale"), "main", "tip"),
        Alert("warning", Fact("never_on_sale"), None, "tip"),
        Alert("info", Fact("a_kind_of_another_release", sku="12"), message="As it was stored."),
    ]
    shown = for_the_planner(alert_frame(alerts), read_table(tmp_path, "items.csv", ITEMS))
    assert shown["name"].to_list() == [None, "Rye {loaf}", None]
    assert """for '12' (Rye {loaf}), '9" pie' (Large pie), 'bun'. Only""" in shown["message"][0]
    assert shown["message"][1:].to_list() == ["The date '12' is too far in the future.", "As it was stored."]

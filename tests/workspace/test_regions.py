import pytest

from nvpipe.reading.inputs import read_inputs


def alerts(shop, settings):
    return [alert for alert in read_inputs(shop.settings(settings).path).alerts if alert.code == "region_not_set"]


@pytest.mark.parametrize(("country", "offered"), [("GB", "SCT (Scotland)"), ("CH", "ZH")])
def test_a_country_whose_holidays_are_mostly_regional_is_offered_its_regions(shop, country, offered):
    (alert,) = alerts(shop, f'country = "{country}"')
    assert alert.severity == "warning"
    assert offered in alert.message
    assert "Easter Monday" in alert.message or "Good Friday" in alert.message


@pytest.mark.parametrize("settings", ['country = "GB"\nsubdivision = "ENG"', 'country = "NL"', 'country = "DK"', ""])
def test_nothing_is_said_where_nothing_is_missing(shop, settings):
    assert alerts(shop, settings) == []

import numpy as np
import pytest

from nvpipe.planning.order_dates import Schedule
from tests.panels import job_for

MONDAY = np.datetime64("2025-06-02")


@pytest.mark.parametrize("first_weekday", range(7))
def test_working_days_agree_with_numpys_business_days(first_weekday):
    leads = np.arange(1, 13)
    items = job_for(np.ones((7, len(leads))), lead_time_days=leads, lead_in_working_days="yes").catalogue.items
    days = MONDAY + first_weekday + np.arange(60)
    slot = Schedule(items, np.zeros((60, len(leads)), dtype=bool), (first_weekday + np.arange(60)) % 7).slot()
    for series, lead in enumerate(leads):
        arrivals = np.unique(np.busday_offset(days, lead, roll="backward"))
        assert [days[slot.arrives[series]], days[slot.next_arrival[series]]] == list(arrivals[:2])

"""The rows of the table `holidays` that one partition gives."""

from datetime import date

import polars as pl

from nvpipe.demand.history.demand_history import History
from nvpipe.demand.history.public_holidays import holiday_names
from nvpipe.facts import Fact
from nvpipe.reading.inputs import Inputs
from nvpipe.stored_facts import stored

SCHEMA = pl.Schema({"date": pl.Date, "name": pl.String, "location": pl.String})


def holiday_table(history: History, locations: pl.Series, inputs: Inputs, with_shared: bool) -> pl.DataFrame:
    """A holiday of every region has one row and no location. `locations` has an element per series."""
    calendar, settings = history.calendar, inputs.settings
    span = history.timeline, len(calendar.said_closed), settings.country
    regions = {settings.subdivision, *inputs.subdivisions.values()}
    shared = set.intersection(*(set(holiday_names(*span, region).items()) for region in regions))
    rows: list[tuple[date, str, str | None]] = [(day, name, None) for day, name in sorted(shared) if with_shared]
    for location, region in dict(zip(locations, calendar.region.tolist(), strict=True)).items():
        rows += [(*entry, location) for entry in calendar.holidays.names[region].items() if entry not in shared]
    names = {name: stored(Fact("occasion.holiday", name=name)) for name in dict.fromkeys(row[1] for row in rows)}
    return pl.DataFrame([(day, names[name], location) for day, name, location in rows], SCHEMA, orient="row")

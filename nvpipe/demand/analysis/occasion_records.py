"""Which occasion each series' forecast allows for, and what that occasion did before."""

import numpy as np
import polars as pl

from nvpipe.arrays import Floats, divide
from nvpipe.demand.forecast import Forecast
from nvpipe.demand.models import regression
from nvpipe.demand.occasions.named import Question
from nvpipe.stored_facts import stored

WORTH_SHOWING = 0.08  # a log effect
HEADLINE_CHANCE = 0.2  # An occasion's own day is shown from this chance on, whatever it does.
SCHEMA = pl.Schema(
    {"series": pl.Int64, "row": pl.Int64, "name": pl.String, "kind": pl.String, "times_seen": pl.Int64}
    | {"last_row": pl.Int64}
    | dict.fromkeys(("last_effect", "past_effect", "expected_effect", "usual_demand"), pl.Float64)
)


def occasion_records(forecast: Forecast, periods: int) -> pl.DataFrame:
    """A row for each series and each of the coming `periods` that has an occasion worth showing."""
    history, states = forecast.known.history, forecast.known.states
    cutoff, series, occasions = history.last_traded, np.arange(forecast.series_count), forecast.known.states.occasions
    parts = [SCHEMA.to_frame()]
    for ahead in range(min(periods, forecast.horizon)):
        row, learns = forecast.cutoff + ahead, ~forecast.windowed
        change = history.planned.change[row, series]
        effect = np.where(learns, states.occasion(cutoff, row, series)[0], change)
        if len(own := np.flatnonzero(forecast.choice.model == "regression")):
            effect[own] = regression.factors(forecast.known, forecast.targets(ahead, own))["holiday"]
        offered = ~forecast.closed[ahead] & history.planned.selling[row, series]
        figures = {
            "expected_effect": effect * forecast.on_sale[ahead],
            "usual_demand": states.ordinary(cutoff, row, series),
        }
        here = pl.DataFrame({"series": series, "row": row, **figures})
        notable, left = np.abs(np.log(effect)) > WORTH_SHOWING, offered.copy()

        found = []
        if occasions.named.tagged[row]:
            questions, cause = occasions.named.cause(cutoff, row)
            named = occasions.named_effect(cutoff, row, series, states.weekday_index(cutoff, row, series))[0]
            by_name = np.abs(named) >= np.abs(occasions.rhythm_effect(cutoff, row, series))
            events = history.planned.events.get(row, {})
            # What the planner has stated comes first, then what explains the forecast, then what is merely coming.
            for stage in "stated", "explains", "coming":
                for number, question in enumerate(questions):
                    event = events[question.tag.name] if question.event else None
                    wanted = {
                        "stated": event.stated[series] if event else False,
                        "explains": notable & by_name & (cause[series] == number),
                        "coming": (event.applies[series] if event else _headline(question)) & ~notable,
                    }[stage] & (left & occasions.named.applies(question)[series])
                    if wanted.any():
                        kind = "expected" if stage == "stated" else "event" if event else "holiday"
                        record = _record(question, occasions.named.sighted(question)[..., series], forecast)
                        name = stored(question.tag.fact(history.timeline.daily, is_event=bool(event)))
                        found.append(
                            here.hstack(record).filter(wanted).with_columns(name=pl.lit(name), kind=pl.lit(kind))
                        )
                        left &= ~wanted
        if (wanted := left & notable).any():
            rhythms, which = occasions.rhythms.names(cutoff, row, series[wanted])
            names = pl.Series("name", [stored(rhythm) for rhythm in rhythms]).gather(which)
            found.append(here.filter(wanted).with_columns(names, kind=pl.lit("rhythm")))
        parts += found
    return pl.concat(parts, how="diagonal_relaxed").with_columns(pl.col(pl.Float64).fill_nan(None).round(3))


def _headline(question: Question) -> bool:
    return not question.tag.offset and question.chance >= HEADLINE_CHANCE


def _record(question: Question, sighted: Floats, forecast: Forecast) -> pl.DataFrame:
    """The periods of an event that lasts are one time."""
    rows, (actual, expected) = np.array(question.rows, dtype=np.int64), sighted
    if not len(rows):
        return pl.DataFrame({"times_seen": np.zeros(forecast.series_count, dtype=np.int64)})
    starts = np.flatnonzero(np.diff(rows, prepend=-2) > question.event)
    actual, expected = (np.add.reduceat(values, starts) for values in (actual, expected))
    times = (expected > 0).sum(axis=0)
    last = len(starts) - 1 - (expected[::-1] > 0).argmax(axis=0), np.arange(forecast.series_count)
    figures = {
        "times_seen": times,
        "last_row": rows[starts][last[0]],
        "last_effect": divide(actual[last], expected[last], np.nan),
        "past_effect": divide(actual.sum(axis=0), expected.sum(axis=0), np.nan),
    }
    return pl.DataFrame(figures).with_columns(pl.when(pl.col("times_seen") > 0).then("last_row"))

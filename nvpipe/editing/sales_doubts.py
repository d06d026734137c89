"""Holds an uploaded export against the other sales, and asks if it looks like another shop, till or a correction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from nvpipe.editing.sales_trial import SalesTrial
from nvpipe.editing.upload_questions import Decision, UploadQuestion
from nvpipe.facts import Fact
from nvpipe.warehouse.derived_sales.grids import TOLERANCE
from nvpipe.warehouse.intake.reported import FileRecord
from nvpipe.workspace.input_tables import MAIN_LOCATION
from nvpipe.workspace.settings import Settings

# All by judgement. A feast seldom triples a whole shop's day, while a slip of a digit does more.
UNLIKE_BY = 3
USUAL_DAYS = 28
LONG_GAP_DAYS = 21  # less than a mistyped month
SHARED_MINUTES = 60  # Two exports that share less of a day follow on from each other.

# $1 is the file, and $2 the other files of its till, the one that wins last.
_SHARED = f"""
    WITH other_days AS (
        SELECT DISTINCT other.file_id, date, location
        FROM (FROM reported_days WHERE file_id = $1) AS own JOIN all_days AS other USING (date, location)
        WHERE list_contains($2, other.file_id)
            AND NOT coalesce(other.to_minute < own.from_minute + {SHARED_MINUTES}
                AND coalesce(other.from_minute, -1) < own.from_minute - {SHARED_MINUTES}, false)
            AND NOT coalesce(own.to_minute < other.from_minute + {SHARED_MINUTES}
                AND coalesce(own.from_minute, -1) < other.from_minute - {SHARED_MINUTES}, false)
            -- An export that was made during a day is outdone by the next one, which goes on to a later day.
            AND NOT (other.to_minute IS NOT NULL AND own.to_minute IS NULL)
    ), others AS (
        SELECT date, series_id, name, arg_max((file_id, quantity), list_position($2, file_id)) AS best
        FROM compared JOIN named_series USING (series_id) SEMI JOIN other_days USING (file_id, date, location)
        WHERE quantity IS NOT NULL GROUP BY ALL
    )
    SELECT date, name, best[1] AS file_id, best[2] AS before, quantity AS after,
        abs(quantity - best[2]) > {TOLERANCE} AS differs
    FROM compared JOIN others USING (date, series_id) WHERE compared.file_id = $1 AND quantity IS NOT NULL
"""
# Each series' units a day, in the file and on the last days before it, at the locations that both have.
_LEVELS = f"""
    WITH own_days AS (SELECT date, location FROM reported_days WHERE file_id = $1),
    usual_days AS (
        SELECT * FROM (
            SELECT DISTINCT date, location FROM days_before SEMI JOIN own_days USING (location)
            WHERE list_contains($2, file_id) AND date <= $3
        ) QUALIFY row_number() OVER (PARTITION BY location ORDER BY date DESC) <= {USUAL_DAYS}
    ), own AS (
        SELECT series_id, sum(quantity / days) AS own FROM compared JOIN series_codes USING (series_id)
        JOIN (SELECT location, count(*) AS days FROM own_days SEMI JOIN usual_days USING (location) GROUP BY ALL)
            USING (location)
        WHERE file_id = $1 GROUP BY ALL
    ), usual AS (
        SELECT series_id, sum(quantity / days) AS usual FROM (
            SELECT series_id, location, date, max(quantity) AS quantity
            FROM compared JOIN series_codes USING (series_id)
            SEMI JOIN usual_days USING (date, location) WHERE list_contains($2, file_id) GROUP BY ALL
        ) JOIN (SELECT location, count(*) AS days FROM usual_days GROUP BY ALL) USING (location) GROUP BY ALL
    )
    SELECT name, coalesce(own, 0), coalesce(usual, 0) FROM own FULL JOIN usual USING (series_id)
    JOIN named_series USING (series_id) ORDER BY abs(coalesce(own, 0) - coalesce(usual, 0)) DESC, name
"""


@dataclass(frozen=True)
class NewExport:
    """`namesakes` are earlier files of its name that it may correct. It takes the place of the `replaced` one."""

    record: FileRecord
    namesakes: Sequence[FileRecord]
    replaced: FileRecord | None


def question_about(
    trial: SalesTrial, new: NewExport, others: Sequence[FileRecord], settings: Settings
) -> UploadQuestion | None:
    """`others` are the files that were there before it, and those that came with it under an earlier name."""
    own, adds_up = new.record, settings.sales.overlap == "add"
    if own.last_date is None or not others:
        return None
    till = own.till(settings)
    rivals = sorted((one for one in others if one.till(settings) == till), key=lambda one: one.precedence(settings))
    reasons, rival = _overlap(trial, new, rivals, settings)
    locations = [
        name for (name,) in trial.rows("SELECT DISTINCT location FROM reported_days WHERE file_id = ?", own.file_id)
    ]
    if not reasons:
        reasons += _strangeness(trial, own, rivals, locations)
    reasons += [
        Fact("upload.same_name", file=one.name, first=one.first_date, last=one.last_date)
        for one in new.namesakes[:1]
        if not (new.replaced and _covers(own, new.replaced)) and (one.last_date or date.min) >= own.last_date
    ]
    latest = max(one.last_date or date.min for one in others)
    if own.last_date > datetime.now(settings.zone).date():
        reasons.append(Fact("upload.in_the_future", last=own.last_date))
    elif own.first_date and latest > date.min and (gap := (own.first_date - latest).days) > LONG_GAP_DAYS:
        reasons.append(Fact("upload.after_a_gap", first=own.first_date, days=gap))
    if not reasons:
        return None

    whole = [rival] if rival and rival in trial.earlier and rival.status == "loaded" and not rival.is_source else []
    replaceable = {one.file: one for one in [*new.namesakes, *(one for one in whole if _covers(own, one))]}
    choices = [
        (Fact("upload.choice.replace", file=one.name), Decision("replace", name)) for name, one in replaceable.items()
    ]
    if rival and not adds_up and not (rival.file in replaceable and _covers(own, rival)):
        choices.append((Fact("upload.choice.correction"), Decision("correction")))
    if not adds_up:
        choices.append((Fact("upload.choice.till"), Decision("till")))
    if locations == [MAIN_LOCATION]:
        choices.append((Fact("upload.choice.shop"), Decision("shop")))
    if adds_up or not rival:
        choices.insert(len(replaceable), (Fact("upload.choice.as_is"), Decision("as_is")))
    elif rival.precedence(settings) > own.precedence(settings) and not new.replaced:
        choices.append((Fact("upload.choice.fill_gaps"), Decision("as_is")))
    return UploadQuestion(reasons, choices)


def _covers(one: FileRecord, other: FileRecord) -> bool:
    return (one.first_date or date.max) <= (other.first_date or date.min) and (one.last_date or date.min) >= (
        other.last_date or date.max
    )


def _overlap(
    trial: SalesTrial, new: NewExport, rivals: list[FileRecord], settings: Settings
) -> tuple[list[Fact], FileRecord | None]:
    """What speaks against simply laying the file over the others, and the file that it has most in common with."""
    own, by_id = new.record, {one.file_id: one for one in rivals}
    trial.rows("CREATE OR REPLACE TEMP VIEW all_days AS FROM days_before UNION FROM reported_days")
    trial.rows(
        f"CREATE OR REPLACE TEMP TABLE shared AS {_SHARED.replace('$2', '$2::INTEGER[]')}", own.file_id, list(by_id)
    )
    counts = trial.rows(
        "SELECT file_id, count(*), count(*) FILTER (differs) FROM shared GROUP BY ALL ORDER BY 2 DESC, 1"
    )
    if not counts:
        return [], None
    rival, shared, differing = by_id[counts[0][0]], sum(row[1] for row in counts), sum(row[2] for row in counts)
    standing = [(by_id[number], both, unlike) for number, both, unlike in counts if by_id[number] != new.replaced]
    if settings.sales.overlap == "add" and standing:
        same = sum(both - unlike for _, both, unlike in standing)
        return [Fact("upload.counted_twice", count=same, file=rival.name)] * (2 * same > shared), rival
    is_overruled = any(unlike and one.precedence(settings) > own.precedence(settings) for one, _, unlike in standing)
    if not is_overruled and 2 * differing <= shared:
        return [], rival
    most = Fact.of("upload.figure", trial.row("FROM shared ORDER BY abs(after - before) DESC, date, name LIMIT 1"))
    return [Fact("upload.figures_differ", count=differing, shared=shared, file=rival.name, example=most)], rival


def _strangeness(trial: SalesTrial, own: FileRecord, rivals: list[FileRecord], locations: list[str]) -> Iterator[Fact]:
    known = sorted(name for (name,) in trial.rows("SELECT DISTINCT location FROM days_before"))
    if known and set(known).isdisjoint(locations):
        if locations == [MAIN_LOCATION]:
            yield Fact("upload.names_no_location", known=known)
        else:
            yield Fact("upload.other_locations", locations=sorted(locations))
    earlier = [one.file_id for one in rivals]
    levels = trial.rows(_LEVELS.replace("$2", "$2::INTEGER[]"), own.file_id, earlier, own.last_date)
    sold, usual = sum(row[1] for row in levels), sum(row[2] for row in levels)
    if sold <= 0 or usual <= 0:
        return
    strangers = [(name, units) for name, units, as_a_rule in levels if not as_a_rule]
    missing = [(name, as_a_rule) for name, units, as_a_rule in levels if not units]
    if 2 * sum(units for _, units in strangers) > sold:
        yield Fact("upload.other_items", items=[name for name, _ in strangers])
    if 2 * sum(units for _, units in missing) > usual:
        yield Fact("upload.items_missing", items=[name for name, _ in missing])
    name, most, its_usual = levels[0]
    # One item may be far out, and yet not triple the whole shop.
    is_one_far_out = its_usual and most > UNLIKE_BY * its_usual and most - its_usual > usual / 2
    if is_one_far_out or not 1 / UNLIKE_BY < sold / usual < UNLIKE_BY:
        yield Fact("upload.other_level", sold=sold, usual=usual, name=name, its_sales=most, its_usual=its_usual)

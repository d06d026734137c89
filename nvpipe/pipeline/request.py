"""What a run is asked to do, and the dates that follow from it."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Literal

from nvpipe.errors import InputError, Problem
from nvpipe.words import weekday
from nvpipe.workspace.settings import SETTINGS_FILE, Settings

# A date typed further than this past the sales is far more likely a wrong year than a wish.
MAX_DAYS_PAST_SALES = 90


@dataclass(frozen=True)
class Request:
    """`as_of` is also a backtest's last period. A `scheduled` run takes it from the clock, not from the sales.

    A `quick` run takes a planner's changes into the sheet that stands, and leaves the backtest as it is.
    `not_before` keeps the sheet from going back to the last sales, where the clock has already taken it further.
    """

    workspace: Path
    as_of: date | None = None
    replay_from: date | None = None
    scheduled: bool = False
    quick: bool = False
    not_before: date | None = None

    def __post_init__(self) -> None:
        if self.scheduled and self.as_of:
            raise _refuse("A scheduled run takes its as-of date from the clock.", "Give --as-of or --scheduled.")
        if self.replay_from and self.as_of and self.replay_from > self.as_of:
            raise _refuse(f"--from {self.replay_from} is after --to {self.as_of}.", "Give the earlier date first.")

    @property
    def kind(self) -> Literal["run", "backtest"]:
        return "run" if self.ordering else "backtest"

    @property
    def ordering(self) -> bool:
        return self.replay_from is None

    @property
    def notifies(self) -> bool:
        """A backtest or a run for a chosen date is a what-if. Like a quick run, it is nobody else's news."""
        return self.as_of is None and not self.quick


@dataclass(frozen=True)
class Dates:
    """`notes` tell the user wherever these differ from the dates that were asked for."""

    as_of: date
    replay: tuple[date, date] | None
    notes: tuple[str, ...] = ()


def require_workspace(folder: Path) -> None:
    """Nothing is written into a folder that was named by mistake, not even the record of a failure."""
    if not any((folder / name).exists() for name in ("sales", SETTINGS_FILE, "out/warehouse.duckdb")):
        cause = (
            f"{folder.resolve()} has no sales/ and no {SETTINGS_FILE}."
            if folder.is_dir()
            else f"There is no folder {folder}."
        )
        raise _refuse(cause, "Name the workspace with -C, or start one with `nvpipe init`.")


def last_finished_period(moment: datetime, settings: Settings) -> date:
    """A business day is finished at `closes_at`, or else when the next one begins."""
    day_ends_at, closes_at = settings.sales.day_ends_at, settings.schedule.closes_at
    local = moment.astimezone(settings.zone)
    finishes_at = day_ends_at if closes_at is None else closes_at
    last_finish = local.date() - timedelta(days=local.time() < finishes_at)
    # A finish at midnight or in the small hours is that of the day before.
    last_day = last_finish - timedelta(days=finishes_at <= day_ends_at)
    return settings.period_start(last_day + timedelta(days=1)) - timedelta(days=settings.period_days)


def choose_dates(request: Request, settings: Settings, first: date, last: date, now: datetime) -> Dates:
    """`first` and `last` are the first and the last finished period with sales."""
    period = timedelta(days=settings.period_days)
    notes: list[str] = []

    def snapped(flag: str, day: date) -> date:
        start = settings.period_start(day)
        if start != day:
            notes.append(f"{flag} {day} is taken as the whole week that starts on {weekday(start)} {start}.")
        return start

    if request.replay_from:
        start, end = snapped("--from", request.replay_from), snapped("--to", request.as_of or last)
        if start > last or end <= first:
            raise _refuse(
                f"There is nothing to replay from {start} to {end}: the sales run from {first} to {last}.",
                "Choose dates in that range, after its first period.",
            )
        if start <= first:
            start = first + period
            notes.append(f"The sales begin on {first}, so the backtest starts on {start}.")
        if end > last:
            end = last
            notes.append(f"The sales end on {last}, so the backtest ends there.")
        if start > end:
            raise _refuse(f"The sales cover only {first}.", "A backtest needs at least two periods of sales.")
        return Dates(end, (start, end), tuple(notes))

    if request.scheduled:
        as_of = last_finished_period(now, settings)
        if as_of < first:
            raise _refuse(
                f"The sales begin on {first}, after the last finished period, {as_of}.",
                "Check the dates in the sales files, and this machine's clock.",
            )
    else:
        as_of = snapped("--as-of", request.as_of) if request.as_of else last
        if as_of < first:
            raise _refuse(f"--as-of {as_of} is before the sales begin.", f"Choose a date from {first} to {last}.")
        if (as_of - last).days > MAX_DAYS_PAST_SALES:
            raise _refuse(
                f"--as-of {as_of} is {(as_of - last).days} days after the last sales, of {last}.",
                "Check the year, or add the newer sales. To order for the coming day regardless, use --scheduled.",
            )
    as_of = max(as_of, request.not_before or as_of)
    periods = -(-settings.backtest.days // settings.period_days)
    end = min(as_of, last)
    periods = 0 if request.quick else min(periods, (end - first) // period)
    return Dates(as_of, (end - (periods - 1) * period, end) if periods else None, tuple(notes))


def _refuse(cause: str, cure: str) -> InputError:
    return InputError(Problem(cause, cure))

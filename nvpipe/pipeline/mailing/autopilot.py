"""Whether and when the autopilot sends each order. Like what run is due, that is worked out anew at every look."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property

import polars as pl

from nvpipe.errors import InputError
from nvpipe.facts import Fact
from nvpipe.journal.database import open_journal, time_text
from nvpipe.journal.mail_log import MailRecord
from nvpipe.journal.order_log import BY_AUTOPILOT, placed_lines
from nvpipe.journal.records import FILE, UNDATED
from nvpipe.pipeline.changes import sales_key
from nvpipe.pipeline.due import WAIT_MINUTES, SheetState
from nvpipe.pipeline.mailing.order_states import MailBook, OrderState
from nvpipe.pipeline.mailing.sending import doubt_about
from nvpipe.pipeline.mailing.sheet_orders import OrderName
from nvpipe.pipeline.reporting.health import check_health
from nvpipe.pipeline.request import last_finished_period
from nvpipe.pipeline.timetable import last_due, next_due
from nvpipe.reports.purchase_orders import PurchaseOrder
from nvpipe.warehouse.intake.sources import LACKING
from nvpipe.workspace.mail_addresses import read_addresses

AUTOPILOT = "autopilot"
# These three are by judgement. Someone who has just saved a change may be about to make another.
QUIET = timedelta(minutes=10)
LAST_MOMENT = timedelta(minutes=15)  # before the cut-off; from then on nothing is waited for
NIGHT_IS_LATE = timedelta(minutes=30)
# The alerts' codes.
INCOMPLETE_SALES = ("quiet_location", "cut_off_day", "tills_overlap", "source_doubt", "total_differs", *LACKING)
_LAST_CHANGE = f"""
    SELECT max(recorded_at) FROM (
        SELECT recorded_at FROM saves WHERE source = 'app' UNION ALL SELECT recorded_at FROM entries
        WHERE source NOT IN ('{FILE}', '{UNDATED}', 'auto', 'place')
    ) WHERE recorded_at <= ?
"""


@dataclass(frozen=True)
class AutopilotPlan:
    """Someone is told of a `hold`. An order that the mail server has refused has both: it is tried again."""

    order: OrderState
    hold: Fact | None = None
    send_at: datetime | None = None

    def for_one_location(self) -> "AutopilotPlan":
        """Without the words of a run, which may be about any location."""
        is_about_all = self.hold and self.hold.kind in ("autopilot.run_failed", "autopilot.sales_incomplete")
        return replace(self, hold=Fact("autopilot.ask_the_office")) if is_about_all else self


def next_try(refusals: list[MailRecord]) -> datetime:
    wait = timedelta(minutes=WAIT_MINUTES[min(len(refusals), len(WAIT_MINUTES)) - 1])
    return refusals[-1].recorded_at.replace(tzinfo=UTC) + wait


@dataclass(frozen=True)
class Autopilot:
    book: MailBook
    state: SheetState

    @cached_property
    def suppliers(self) -> list[str]:
        return self.book.sheet.suppliers.filter("autopilot")["supplier"].unique().sort().to_list()

    def plans(self) -> list[AutopilotPlan]:
        """For the orders that are its to send, and those of its suppliers that a person must see to."""
        if not self.suppliers:
            return []
        own = (order for order in self.book.orders if self.book.sheet.terms(order.name).get("autopilot"))
        return [plan for order in own if not self.book.has_passed(order) and (plan := self._plan(order))]

    def placed_but_not_sent(self) -> list[OrderState]:
        """Its own placings whose mail did not leave. The order book must not count on their goods."""
        if not self.book.log["key"].str.starts_with(BY_AUTOPILOT).any():
            return []
        return [order for order in self.book.orders if order.placed.figures and self._is_untouched(order)]

    @cached_property
    def has_tonights_sheet(self) -> bool:
        """Made since the schedule's last time, from days that had ended, and for no date of someone's choice."""
        whole, settings = self.state.last_whole_run, self.book.settings
        if not (whole and whole.as_of and self.state.has_sheet_for(self.due, settings)):
            return False
        return whole.dated_by != "user" and whole.as_of <= last_finished_period(whole.started_at, settings)

    @cached_property
    def missing_sheet(self) -> Fact | None:
        """Why there is none, once it is no longer to be waited for."""
        if failure := self.state.failure:
            return Fact("autopilot.run_failed", error=failure.worded_error)
        is_late = self.book.now > self.due + NIGHT_IS_LATE and not self.state.is_running
        return Fact("autopilot.no_sheet") if is_late and not self.has_tonights_sheet else None

    @cached_property
    def due(self) -> datetime:
        return last_due(self.book.settings, self.book.now)

    def _plan(self, order: OrderState) -> AutopilotPlan | None:
        if order.progress == "unknown":
            return AutopilotPlan(order, Fact("autopilot.in_doubt", why=doubt_about(order.mails[-1])))
        if not self._is_untouched(order):
            is_left = order.is_due and self._last_placing + QUIET <= self.book.now
            return AutopilotPlan(order, Fact("autopilot.left_to_planner")) if is_left else None
        if order.wanted is None:
            return None
        now, cut_off = self.book.now, self.book.cut_off(order)
        if cut_off and cut_off[1] <= now:
            return AutopilotPlan(order, Fact("autopilot.too_late", cut_off=cut_off[0]))
        last_moment = cut_off[1] - LAST_MOMENT if cut_off else datetime.max.replace(tzinfo=UTC)
        if self.missing_sheet:
            return AutopilotPlan(order, self.missing_sheet)
        if not self.has_tonights_sheet or self._is_made_again(order, last_moment):
            return AutopilotPlan(order)
        if hold := self._about_the_sales(order) or self._about_the_order(order, order.wanted):
            return AutopilotPlan(order, hold)
        quiet = min(self._last_change + QUIET, last_moment)
        if self._lacks_changes:
            return AutopilotPlan(order, Fact("autopilot.lacks_changes") if quiet <= now else None)
        send_at = quiet
        if clock := self.book.sheet.terms(order.name)["autopilot_at"]:
            asked = datetime.combine(order.name.order_date, time.fromisoformat(clock), self.book.settings.zone)
            send_at = max(min(asked, last_moment), quiet)
        if order.mails:
            refused = Fact("autopilot.refused", why=order.mails[-1].fact)
            tried_at = order.mails[-1].recorded_at.replace(tzinfo=UTC)
            again = min(next_try(order.mails), last_moment) if tried_at < last_moment else tried_at + LAST_MOMENT / 3
            return AutopilotPlan(order, refused, max(send_at, again))
        return AutopilotPlan(order, None, send_at)

    def _is_made_again(self, order: OrderState, last_moment: datetime) -> bool:
        """Over a closed day, the last night's sheet before the order date is the one to send."""
        settings = self.book.settings
        night = next_due(settings, self.book.now)
        is_early = self.book.now.astimezone(settings.zone).date() < order.name.order_date
        is_in_time = night + NIGHT_IS_LATE < last_moment and night.date() <= order.name.order_date
        return is_early and is_in_time and last_finished_period(night, settings) < order.name.order_date

    def _about_the_sales(self, order: OrderState) -> Fact | None:
        if self._stale:
            return self._stale
        for location, details in self._incomplete:
            if location is None or location in self.book.sheet.locations_served(order.name.location):
                return Fact("autopilot.sales_incomplete", alert=Fact.from_json(details))
        return None

    def _about_the_order(self, order: OrderState, wanted: PurchaseOrder) -> Fact | None:
        terms = self.book.sheet.terms(order.name)
        most, least, value = terms["autopilot_max_value"], terms["autopilot_min_value"], wanted.value
        if self.book.may_have_left_before_restore(order):
            return Fact("autopilot.restored")
        try:
            if not read_addresses(terms["email"]):
                return Fact("autopilot.no_address")
        except InputError as error:
            return error.problems[0].fact
        if questioned := self._questioned.get(order.name):
            return Fact("autopilot.questioned", items=questioned)
        if most is None:
            return Fact("autopilot.no_limit")
        if unpriced := [line.name for line in wanted.figures if line.cost is None]:
            return Fact("autopilot.no_cost", items=unpriced)
        if value > most:
            return Fact("autopilot.too_large", value=value, limit=most)
        if value < (least or 0):
            return Fact("autopilot.too_small", value=value, limit=least)
        if value + 0.005 < (terms["min_order_value"] or 0):
            return Fact("order_below_minimum", minimum=terms["min_order_value"])
        if moved := [line.name for line in wanted.figures if (wanted.location, line.sku) in self._placed_elsewhere]:
            return Fact("autopilot.placed_elsewhere", items=moved)
        return None

    def _is_untouched(self, order: OrderState) -> bool:
        """Nobody has placed it or taken any of it back, and no mail of it may have left."""
        skus = (line.sku for line in order.wanted.figures) if order.wanted else ()
        with_supplier, taken_back = self._by_people
        is_held = any((order.name.location, sku) in taken_back for sku in skus)
        has_left = any(mail.status != "refused" for mail in order.mails)
        return not (has_left or is_held or order.name[1:] in with_supplier)

    @cached_property
    def _by_people(self) -> tuple[set[tuple[str, str]], set[tuple[str, str]]]:
        """The locations with a supplier whose order people have placed, and those with a sku that they took back."""
        log = self.book.log.filter(~pl.col("cancelled"), ~pl.col("key").str.starts_with(BY_AUTOPILOT))
        placed = log.select("location", pl.col("supplier").str.to_lowercase()).drop_nulls().unique()
        taken_back = log.filter(pl.col("quantity").is_null(), pl.col("former_supplier").is_null())
        return set(placed.iter_rows()), set(taken_back.select("location", "sku").iter_rows())

    @cached_property
    def _placed_elsewhere(self) -> set[tuple[str, str]]:
        """The series that are placed with a supplier from whom the sheet no longer buys them."""
        line = "location", "sku", pl.col("supplier").str.to_lowercase()
        placed, sheet = placed_lines(self.book.log).select(line), self.book.sheet.lines.select(line)
        return set(placed.join(sheet, placed.columns, "anti").select("location", "sku").iter_rows())

    @cached_property
    def _questioned(self) -> dict[OrderName, list[str]]:
        lines = self.book.sheet.lines.filter("questioned", pl.col("order_quantity") > 0).drop_nulls("supplier")
        orders = lines.group_by("order_date", "location", pl.col("supplier").str.to_lowercase())
        named = orders.agg(pl.coalesce("name", "sku").unique(maintain_order=True))
        return {OrderName(*name): items for *name, items in named.iter_rows()}

    @cached_property
    def _stale(self) -> Fact | None:
        health = check_health(self.state, self.book.settings)
        return None if health.state == "ok" else Fact("autopilot.sales_not_fresh", why=health.cause)

    @cached_property
    def _incomplete(self) -> list[tuple[str | None, str]]:
        return self.book.sheet.warnings.filter(pl.col("code").is_in(INCOMPLETE_SALES)).drop("code").rows()

    @cached_property
    def _lacks_changes(self) -> bool:
        whole = self.state.last_whole_run
        reads_anew = whole and whole.sales_key not in (None, sales_key(self.book.workspace, self.book.settings))
        is_newer = self.state.sheets[0].run_id != self.book.sheet.run.run_id
        return bool(reads_anew or is_newer or self.state.lacks_edits)

    @cached_property
    def _last_change(self) -> datetime:
        with open_journal(self.book.workspace) as journal:
            (at,) = journal.execute(_LAST_CHANGE, [time_text(self.book.now)]).fetchone()
        return _moment(at)

    @cached_property
    def _last_placing(self) -> datetime:
        """By a person, who may be about to send it."""
        at = self.book.log.filter(~pl.col("key").str.starts_with(BY_AUTOPILOT))["recorded_at"].max()
        return _moment(at)


def _moment(recorded_at: object) -> datetime:
    return datetime.fromisoformat(str(recorded_at or date.min)).replace(tzinfo=UTC)

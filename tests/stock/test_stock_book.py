import numpy as np
import pytest

from tests.panels import tonight
from tests.stock.books import booked

DAYS = 60


def slow_book(sold, delivered, counts, life):
    """Unit by unit: each is its last selling day, and the oldest goes first."""
    shelf, days = [], []
    for row, wanted in enumerate(sold):
        shelf = sorted(shelf + [row + life - 1] * delivered[row])[wanted:]
        expired, shelf = sum(last <= row for last in shelf), [last for last in shelf if last > row]
        if row in counts:
            shelf = [row + 1] * counts[row]
        days.append((expired, len(shelf)))
    return days


@pytest.mark.parametrize("seed", range(6))
def test_the_book_agrees_with_following_every_unit_and_always_adds_up(seed):
    luck, life = np.random.default_rng(seed), [2, 3, 5, 9, 30, 200][seed]
    sold, delivered = luck.poisson(6, DAYS), luck.integers(1, 25, DAYS) * (luck.random(DAYS) < 0.5)
    delivered[0], counts = 9, {20: 7, 41: 0}
    figures = booked(
        sold,
        shelf_life_days=life,
        deliveries=[(0, row, units) for row, units in enumerate(delivered) if units],
        counts=[(0, row, units, row + 1) for row, units in counts.items()],
    ).order_book.book.figures
    opening, came, went, wasted, adjusted, closing = (figures[name][:, 0] for name in list(figures)[:6])
    assert list(zip(wasted, closing, strict=True)) == slow_book(sold, delivered, counts, life)
    assert opening + came - went - wasted + adjusted == pytest.approx(closing)
    assert (went.tolist(), opening[1:].tolist()) == (sold.tolist(), closing[:-1].tolist())


@pytest.mark.parametrize("noted_on", [29, 30, 31])
def test_recorded_waste_stands_in_for_the_expiry(noted_on):
    # 50 arrive on day 28 and last three days, in which 30 sell. The next 100 come on day 31.
    deliveries, waste = [(0, 28, 50), (0, 31, 100)], [(0, noted_on, 20)]
    book = booked([10] * 32, shelf_life_days=3, deliveries=deliveries, waste=waste).order_book.book
    assert (book.figures["wasted"].sum(), book.closing[0]) == (20, 90)


def test_a_count_without_dates_keeps_the_ages_that_the_book_knows():
    job = booked([10] * 32, shelf_life_days=3, deliveries=[(0, 29, 50)], counts=[(0, 30, 28)])
    assert job.order_book.book.figures["wasted"][:, 0].tolist() == [0, 0, 18]


def test_a_sell_out_is_all_that_was_placed_and_not_plainly_more():
    sold = [50] * 20 + [50, 49, 70, 0]
    job = booked(sold, orders=[(0, row, 50, row) for row in range(20, 23)])
    assert job.known.history.sold_out[20:, 0].tolist() == [True, False, False, False]


def test_leftovers_overrule_the_book():
    job = booked([50] * 22, orders=[(0, row, 50, row) for row in (20, 21)], waste=[(0, 19, 0), (0, 20, 4)])
    estimates = tonight(job).tables["demand_estimates"]
    assert estimates.select("row", "source").rows() == [(19, "waste"), (21, "book")]


def leaking(share, last_count):
    """Sells 10 a day, gets 70 a week, and loses `share` of its stock each night. Counted weekly."""
    stock, counts = 200.0, [(0, 6, 200)]
    for row in range(7, 91):
        stock = (stock + 80 * (row % 7 == 0) - 10) * (1 - share)
        counts += [(0, row, stock)] * (row % 7 == 6 and row <= last_count)
    orders = [(0, row, 80, row) for row in range(7, 91, 7)]
    return booked([10] * 91, holding_cost=1, lead_time_days=20, orders=orders, counts=counts), stock


def test_shrinkage_is_learnt_from_counts_and_taken_off_the_stock():
    job, real = leaking(0.01, last_count=76)
    book = job.order_book.book
    assert book.drift.shrinkage[0] == pytest.approx(0.01, rel=0.1)
    assert book.closing[0] > real + 15
    assert job.order_book.stock.on_hand[0] == pytest.approx(real, abs=3)


def test_doubt_grows_from_the_last_count_and_is_nothing_where_counts_agree():
    doubts = [leaking(0.01, last)[0].order_book.stock.doubt[0] for last in (90, 83, 69)]
    assert 0 == doubts[0] < doubts[1] < doubts[2]
    assert leaking(0, 69)[0].order_book.stock.doubt[0] == 0


def test_doubt_raises_the_order():
    def order(gaps):
        counts = [(0, 6 + 7 * week, 100 + gap) for week, gap in enumerate(gaps)]
        orders = [(0, row, 70, row) for row in range(7, 63, 7)]
        job = booked([10] * 63, holding_cost=1, lead_time_days=9, orders=orders, counts=counts)
        return tonight(job).tables["orders"]["order_quantity"][0]

    assert order([0] * 7) == 0
    assert order([0, 20, -15, 10, -20, 15, 0]) > 0


@pytest.mark.parametrize(("blank_days", "phantom"), [(1, False), (4, True)])
def test_a_steady_seller_that_stops_has_phantom_stock_and_is_ordered(blank_days, phantom):
    sold = [10] * (120 - blank_days) + [0] * blank_days
    job = tonight(booked(sold, holding_cost=1, counts=[(0, 100, 0)], deliveries=[(0, 101, 300)]))
    assert ("phantom_stock" in {alert.code for alert in job.alerts}) == phantom
    assert (job.tables["orders"]["order_quantity"][0] >= 10) == phantom
    assert (job.tables["count_list"]["reason"][0] == "It has stopped selling") == phantom


def test_an_item_that_stays_unsold_after_a_delivery_has_simply_stopped():
    deliveries = [(0, 101, 200), (0, 116, 20)]
    job = booked([10] * 110 + [0] * 12, holding_cost=1, counts=[(0, 100, 0)], deliveries=deliveries)
    assert job.order_book.stock.on_hand[0] == 130


def test_a_slow_seller_may_be_silent_for_days():
    sold = np.append(np.random.default_rng(0).poisson(0.5, 115), [0] * 5)
    job = booked(sold, holding_cost=1, counts=[(0, 100, 0)], deliveries=[(0, 101, 40)])
    assert not job.order_book.book.silence.suspect[0]


def test_the_count_list_puts_first_what_is_unknown_and_what_decides_an_order():
    counts = [(0, 10, 5000), (1, 10, 520), (3, 59, 5)]
    listed = tonight(booked(np.full((60, 4), 10), holding_cost=1, counts=counts)).tables["count_list"]
    assert listed.sort("series")["rank"].to_list() == [3, 2, 1, None]


def test_an_item_that_was_never_on_offer_gets_a_question():
    job = booked(np.append(np.arange(40) % 9 == 0, [0] * 9), orders=[(0, 36, 1, 36)], cost=3)
    assert "not_offered" in {alert.code for alert in tonight(job).line_alerts}

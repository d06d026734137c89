import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nvpipe.inventory import (
    CensoredNormal,
    Economics,
    Frequencies,
    Gamma,
    InputError,
    LogNormal,
    NegativeBinomial,
    Normal,
    Poisson,
    Uniform,
    best_quantity,
    evaluate,
    expected_profit,
    payoff_table,
    perfect_information_value,
    reorder_rule,
    sensitivity,
    simulate,
    z_table_quantity,
)
from nvpipe.inventory.packs import round_down, round_up

MAGAZINES = Frequencies([50, 60, 70, 80, 90, 100, 110, 120], [2, 5, 11, 15, 10, 5, 3, 1])
STRAWBERRIES = Frequencies([10, 11, 12, 13], [0.15, 0.20, 0.40, 0.25])

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
levels, spreads = st.floats(0.5, 60), st.floats(0.05, 1)
demands = st.one_of(
    st.builds(CensoredNormal, levels, st.floats(0.01, 30) | st.just(0)),
    st.builds(Poisson, levels),
    st.builds(lambda mean, cv: NegativeBinomial(mean, mean**0.5 + cv * mean), levels, spreads),
    st.builds(lambda mean, cv: Gamma(mean, cv * mean), levels, spreads),
    st.builds(lambda mean, cv: LogNormal(mean, cv * mean), levels, spreads),
    st.builds(lambda low, width: Uniform(low, low + width), levels, levels),
    st.builds(Frequencies, st.lists(st.integers(0, 60), min_size=1, max_size=12)),
)
extras = st.sampled_from([0, 0, 0.5, 2])
economies = st.builds(
    lambda cost, markup, salvage, *others: Economics(cost * markup, cost, cost * salvage, *others),
    st.floats(0.5, 9),
    st.floats(1, 5),
    st.floats(-0.5, 0.9),
    extras,
    extras,
    st.sampled_from([0, 0, 5, 40]),
)
packs, stocks = st.sampled_from([0.1, 1, 6, 25]), st.sampled_from([0, 0, 3.5, 20])


@quick
@given(demands, economies, stocks, packs, st.sampled_from([0, 10]), st.sampled_from([np.inf, 8, 30]))
def test_no_allowed_order_beats_the_best(demand, economics, on_hand, pack, least, most):
    best = best_quantity(demand, economics, on_hand=on_hand, pack_size=pack, min_order=least, max_quantity=most)
    every = (np.arange(500 / pack) * pack).round(9)
    allowed = every[(every == 0) | ((every >= least) & (every <= most))]
    assert best in allowed
    assert (
        expected_profit(demand, economics, best, on_hand)
        >= expected_profit(demand, economics, allowed, on_hand).max() - 1e-6
    )


@quick
@given(demands, economies, stocks)
def test_no_neighbouring_amount_beats_the_best(demand, economics, on_hand):
    best = best_quantity(demand, economics, on_hand=on_hand)
    neighbours = np.maximum(best + np.array([-np.inf, -1, -0.01, 0.01, 1, 10]), 0)
    assert (
        expected_profit(demand, economics, best, on_hand)
        >= expected_profit(demand, economics, neighbours, on_hand).max() - 1e-6
    )


@quick
@given(demands, st.floats(0.05, 0.999), stocks, packs, st.booleans())
def test_a_target_is_met_and_a_pack_less_would_miss_it(demand, target, on_hand, pack, by_fill_rate):
    option, measure = ("fill_rate", "fill_rate") if by_fill_rate else ("in_stock", "in_stock_probability")
    best = best_quantity(demand, Economics(2, 1), on_hand=on_hand, pack_size=pack, **{option: target})
    reached, with_less = getattr(evaluate(demand, Economics(2, 1), [best, max(best - pack, 0)], on_hand), measure)
    assert reached >= target - 1e-9
    assert best == 0 or with_less < target


@settings(quick, max_examples=60)
@given(demands, economies, st.floats(0.1, 0.95), stocks)
def test_closed_forms_match_simulation(demand, economics, level, on_hand):
    quantity = demand.quantile(level)
    exact = evaluate(demand, economics, quantity, on_hand)
    run = simulate(demand, economics, quantity, on_hand=on_hand, draws=40_000, seed=3)
    assert run.mean_profit == pytest.approx(exact.expected_profit, abs=4.5 * run.standard_error + 0.01)
    for measure in "loss_probability", "in_stock_probability", "fill_rate":
        assert getattr(run, measure) == pytest.approx(getattr(exact, measure), abs=0.015)


@quick
@given(demands, economies)
def test_orders_are_placed_just_below_the_reorder_point_and_not_above(demand, economics):
    rule = reorder_rule(demand, economics)
    assert best_quantity(demand, economics, on_hand=rule.reorder_point + 0.01) == 0
    if rule.reorder_point > 0.01:
        below = rule.reorder_point - 0.01
        assert below + best_quantity(demand, economics, on_hand=below) == pytest.approx(rule.order_up_to)


@quick
@given(st.lists(st.integers(0, 30), min_size=1, max_size=9), economies)
def test_perfect_information_is_the_best_payoff_under_each_demand(samples, economics):
    table = payoff_table(Frequencies(samples), economics)
    nothing = -economics.goodwill * table.demands
    payoffs = np.vstack([nothing, table.payoffs])
    assert table.payoffs @ table.probabilities == pytest.approx(table.expected_profit, abs=1e-9)
    worth = payoffs.max(axis=0) @ table.probabilities - (payoffs @ table.probabilities).max()
    assert perfect_information_value(Frequencies(samples), economics) == pytest.approx(worth, abs=1e-6)


def test_the_newspaper():
    demand, economics = Normal(1000, 400), Economics(1, 0.25)
    outcome = evaluate(demand, economics, [best_quantity(demand, economics), 1000])
    # At the best, the margin on the mean less price × sd × φ(z); at the mean, less price × sd × φ(0).
    assert outcome.quantity[0] == pytest.approx(1000 + 400 * 0.67449, abs=0.01)
    assert outcome.expected_profit == pytest.approx([750 - 400 * 0.317777, 750 - 400 * 0.398942], abs=0.01)


def test_magazines_with_a_fixed_cost():
    assert evaluate(MAGAZINES, Economics(15, 8, fixed_cost=300), 80).loss_probability == pytest.approx(7 / 52)
    economics = Economics(15, 8, fixed_cost=150)
    assert best_quantity(MAGAZINES, economics, on_hand=[47, 48]).tolist() == [33, 0]
    # Below 50 every copy sells, so a stock of s earns 7 s; 80 copies earn 15 × 3890 / 52 - 640.
    assert reorder_rule(MAGAZINES, economics).reorder_point == pytest.approx((15 * 3890 / 52 - 640 - 150) / 7)


def test_strawberries_margins():
    table = payoff_table(STRAWBERRIES, Economics(50, 20))
    assert table.payoffs[3].tolist() == [240, 290, 340, 390]
    assert table.marginal_profit == pytest.approx([30, 25.5, 19.5, 7.5])
    assert table.marginal_loss == pytest.approx([0, 3, 7, 15])


def test_a_poissons_margins_are_the_steps_of_its_profit():
    table = payoff_table(Poisson(30), Economics(5, 2, goodwill=1))
    assert np.diff(table.expected_profit) == pytest.approx((table.marginal_profit - table.marginal_loss)[1:])


def test_a_tie_goes_to_the_smaller_order():
    assert best_quantity(Frequencies(np.arange(1, 11)), Economics(1, 0.7), pack_size=[0, 1]).tolist() == [3, 3]
    assert best_quantity(Frequencies([10]), Economics(0.3, 0.1, fixed_cost=2)) == 0


def test_breaking_even_is_no_loss():
    assert evaluate(Frequencies([1, 3]), Economics(0.3, 0.1), 3).loss_probability == 0
    assert evaluate(Frequencies([2, 4, 5]), Economics(0.3, 0.1, goodwill=0.2), 2).loss_probability == pytest.approx(
        1 / 3
    )


def test_packs_are_chosen_by_profit_not_by_rounding():
    assert best_quantity(Normal([13, 16], 0), Economics(4, [2.5, 1]), pack_size=12).tolist() == [12, 24]


def test_fractional_packs_are_exact():
    for size, tenths in (0.1, 1), (0.7, 7), (2.3, 23):
        amounts = np.arange(2000) * tenths / 10
        assert (round_down(amounts, size) == amounts).all() and (round_up(amounts, size) == amounts).all()
    assert best_quantity(Frequencies(np.float32([0.3])), Economics(2, 1), in_stock=0.9, pack_size=0.1) == 0.3


def test_each_item_has_its_own_objective_and_needs_no_prices_for_a_target():
    economics, none = Economics([4, np.nan, 4, np.nan], [1, np.nan, 1, np.nan]), np.nan
    best = best_quantity(
        Uniform(0, 100), economics, in_stock=[none, 0.9, none, none], fill_rate=[none, none, 0.96, none]
    )
    np.testing.assert_allclose(best, [75, 90, 80, np.nan])
    assert np.isnan(evaluate(Uniform(0, 100), economics, best).expected_profit).tolist() == [False, True, False, True]


def test_a_price_below_cost_orders_nothing_and_earns_nothing():
    assert best_quantity(Normal(10, 30), Economics(3, 4, goodwill=[0, 9])).tolist() == [0, 0]
    assert expected_profit(Normal(10, 30), Economics(3, 4), 0) == 0


def test_a_full_target_is_possible_on_bounded_demand_or_under_a_cap():
    assert best_quantity(MAGAZINES, Economics(15, 8), fill_rate=1) == 120
    assert best_quantity(Poisson(5), Economics(15, 8), in_stock=1, max_quantity=40) == 40


@pytest.mark.parametrize(
    ("chance", "z"), [(0.75, 0.68), (0.95, 1.65), (0.5, 0), (0.25, -0.67), (0.9332, 1.5), (0.99999, 4.27)]
)
def test_the_printed_table_rounds_up(chance, z):
    assert z_table_quantity(Normal(1000, 100), chance) == pytest.approx(1000 + 100 * z)


def test_simulation_is_seeded_and_its_interval_covers_the_truth():
    runs = [simulate(Uniform(0, 100), Economics(4, 1), 75, draws=200, seed=seed) for seed in (*range(300), 0)]
    assert runs[0].mean_profit == runs[-1].mean_profit != runs[1].mean_profit
    assert np.mean([run.mean_low < 112.5 < run.mean_high for run in runs]) == pytest.approx(0.95, abs=0.035)


def test_simulating_several_quantities_of_several_items():
    run = simulate(Normal([10, 20], 0), Economics(3, 1), [[5], [15], [25]], draws=2)
    assert run.mean_profit.tolist() == [[10, 10], [15, 30], [5, 35]]


def test_sensitivity_of_uniform_demand():
    moved = {(row.input, row.change): row for row in sensitivity(Uniform(50, 150), Economics(4, 1, salvage=0.95), 0.2)}
    ratio = 3 / 3.05
    assert moved["demand_mean", 0.2].quantity == pytest.approx(70 + 100 * ratio)
    assert moved["demand_sd", -0.2].quantity == pytest.approx(60 + 80 * ratio)
    assert moved["cost", 0.2].quantity == pytest.approx(50 + 100 * 2.8 / 3.05)
    assert moved["cost", 0.2].expected_profit > moved["cost", 0.2].profit_if_unchanged
    assert not {("cost", -0.2), ("salvage", 0.2), ("goodwill", 0.2)} & set(moved)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: Economics(5, 2, salvage=3), "salvage value, 3, is above the cost, 2"),
        (lambda: Economics(-5, 2), "price is -5"),
        (lambda: best_quantity(Poisson(4), Economics(5, 2), in_stock=1), r"in-stock target is 1 \(100%\)"),
        (lambda: best_quantity(Normal(9, 1), Economics(5, 2), fill_rate=1), r"fill rate target is 1 \(100%\)"),
        (lambda: best_quantity(Normal(9, 1), Economics(5, 2), fill_rate=95), "fill rate target is 95"),
        (lambda: best_quantity(Normal(9, 1), Economics(5, 2, salvage=2)), "cost 2, salvage value 2"),
        (lambda: evaluate(Normal(9, 1), Economics(5, 2), -1), "quantity is -1"),
        (lambda: payoff_table(Normal(9, 1), Economics(5, 2)), "Normal is continuous"),
        (lambda: payoff_table(Poisson([4, 5]), Economics(5, 2)), "for one item"),
        (lambda: simulate(Poisson(4), Economics(5, 2), 4, draws=1), "draws is 1"),
    ],
)
def test_impossible_input_is_named(ask, message):
    with pytest.raises(InputError, match=message):
        ask()

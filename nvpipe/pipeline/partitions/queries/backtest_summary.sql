-- The summary has the periods up to `summed_until`, unless that is null. It gains the later ones and loses those before
-- $first. What sell-outs hid is estimated anew each time, so its earlier figures go out and the new ones come in.
CREATE OR REPLACE TEMP TABLE sums AS
WITH days AS (
    SELECT *, if(date < $first, -1, 1) AS sign FROM backtest_days
    WHERE date >= $first AND date > coalesce(getvariable('summed_until'), '-infinity'::DATE)
        OR date < $first AND date <= getvariable('summed_until')
),
parts AS (
    SELECT strategy, location, sku, sum(sign) AS replayed_periods, sum(sign * (demand IS NOT NULL)::INT) AS periods,
        sum(sign * profit) AS profit, sum(sign * demand) AS demand, sum(sign * sold) AS sold,
        sum(sign * wasted) AS wasted, sum(sign * lost) AS lost,
        sum(sign * censored::INT) AS censored_periods, sum(sign * (lost > 1e-6)::INT) AS short_periods,
        sum(sign * ran_out::INT) AS outages, sum(sign * (delivered > 0)::INT) AS deliveries
    FROM days GROUP BY ALL
    UNION ALL BY NAME
    SELECT * EXCLUDE (fill_rate, in_stock_rate, waste_rate, cycle_in_stock_rate, nvpipe_profit) FROM backtest_summary
    WHERE getvariable('summed_until') IS NOT NULL
    UNION ALL BY NAME
    SELECT strategy, location, sku, sign * COLUMNS(['profit', 'demand', 'sold', 'wasted', 'short_periods']),
        sign * (demand - sold) AS lost
    FROM (
        SELECT *, 1 AS sign FROM backtest_hidden
        UNION ALL SELECT *, -1 FROM hidden_before WHERE getvariable('summed_until') IS NOT NULL
    )
)
-- What has gone in and out again leaves a rounding error behind, which must not pass for a sale or for waste.
SELECT strategy, location, sku,
    round(COLUMNS(* EXCLUDE (strategy, location, sku)), 9)
        * (abs(COLUMNS(* EXCLUDE (strategy, location, sku))) >= 1e-6)::INT
FROM (SELECT strategy, location, sku, sum(COLUMNS(* EXCLUDE (strategy, location, sku))) FROM parts GROUP BY ALL)

CREATE TEMP TABLE merged AS
SELECT strategy, date, sum(COLUMNS(* EXCLUDE (strategy, date))) FROM backtest_totals GROUP BY strategy, date;
DELETE FROM backtest_totals;
INSERT INTO backtest_totals BY NAME SELECT * FROM merged ORDER BY strategy, date;

CREATE OR REPLACE TEMP TABLE merged AS
SELECT quantile, promised, sum(periods) AS periods,
    sum(achieved * periods) / sum(periods) AS achieved,
    sum(achieved_below * periods) / sum(periods) AS achieved_below
FROM calibration WHERE periods > 0 GROUP BY quantile, promised;
DELETE FROM calibration;
INSERT INTO calibration BY NAME SELECT * FROM merged ORDER BY promised;
DROP TABLE merged;

INSERT INTO backtest_summary BY NAME
SELECT * EXCLUDE (short, outages, deliveries),
    coalesce(sold / nullif(demand, 0), 1) AS fill_rate,
    1 - short / nullif(periods, 0) AS in_stock_rate,
    coalesce(wasted / nullif(sold + wasted, 0), 0) AS waste_rate,
    1 - outages / greatest(deliveries, outages, 1) AS cycle_in_stock_rate
FROM (
    SELECT strategy, location, sku,
        sum(profit) AS profit, count(demand) AS periods,
        sum(demand) AS demand, sum(sold) AS sold, sum(wasted) AS wasted, sum(lost) AS lost,
        count_if(censored) AS censored_periods, count_if(lost > 1e-6) AS short,
        count_if(ran_out) AS outages, count_if(delivered > 0) AS deliveries
    FROM backtest_days GROUP BY strategy, location, sku
);

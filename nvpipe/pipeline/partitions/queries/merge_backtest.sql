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

DELETE FROM backtest_summary;
INSERT INTO backtest_summary BY NAME
SELECT * REPLACE (if(periods > 0, demand, NULL) AS demand),
    coalesce(sold / nullif(demand, 0), 1) AS fill_rate,
    1 - short_periods / nullif(periods, 0) AS in_stock_rate,
    coalesce(wasted / nullif(sold + wasted, 0), 0) AS waste_rate,
    1 - outages / greatest(deliveries, outages, 1) AS cycle_in_stock_rate,
    any_value(profit) FILTER (strategy = 'nvpipe') OVER (PARTITION BY location, sku) AS nvpipe_profit
FROM sums WHERE replayed_periods > 0;
DROP TABLE sums;

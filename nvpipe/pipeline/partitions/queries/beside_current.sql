-- What the shop stocked may be known for only some periods, and nvpipe is set against it on just those.
UPDATE backtest_summary AS summary SET nvpipe_profit = round(same_periods.profit + coalesce(hidden.nvpipe_profit, 0), 9)
FROM (
    SELECT location, sku, sum(profit) AS profit
    FROM (FROM backtest_days WHERE strategy = 'nvpipe')
    SEMI JOIN (FROM backtest_days WHERE strategy = 'current') USING (date, location, sku)
    GROUP BY ALL
) AS same_periods
LEFT JOIN (FROM backtest_hidden WHERE strategy = 'current') AS hidden USING (location, sku)
WHERE summary.strategy = 'current' AND summary.location = same_periods.location AND summary.sku = same_periods.sku

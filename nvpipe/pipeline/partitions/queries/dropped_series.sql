-- Those that an earlier backtest had, and that are now inactive, ignored or gone. There are none while all goes on.
SELECT DISTINCT location, sku
FROM (SELECT location, sku FROM backtest_summary UNION ALL SELECT location, sku FROM backtest_forecasts)
ANTI JOIN planned_series USING (location, sku)
WHERE getvariable('summed_until') IS NULL

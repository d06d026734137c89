-- Those that an earlier backtest had, and that are now inactive, ignored or gone.
SELECT DISTINCT location, sku FROM backtest_summary ANTI JOIN planned_series USING (location, sku)

DELETE FROM backtest_days AS days USING outdated
WHERE strategy = 'hindsight' AND days.location = outdated.location AND days.sku = outdated.sku AND date >= since

ALTER TABLE backtest_summary ADD COLUMN replayed_periods BIGINT;
ALTER TABLE backtest_summary ADD COLUMN short_periods BIGINT;
ALTER TABLE backtest_summary ADD COLUMN outages BIGINT;
ALTER TABLE backtest_summary ADD COLUMN deliveries BIGINT;

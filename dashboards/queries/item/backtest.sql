SELECT item, profit, nvpipe_profit, strategy, fill_rate, waste_rate
FROM backtest_summary
JOIN page_items USING (location, sku);

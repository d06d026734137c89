-- For each rule, the ten items on which it beat nvpipe by most.
SELECT strategy, item, nvpipe_profit, profit, count(*) OVER (PARTITION BY strategy) AS items_lost
FROM backtest_summary
JOIN page_items USING (location, sku)
WHERE strategy <> 'hindsight' AND profit > nvpipe_profit + 0.005
QUALIFY row_number() OVER (PARTITION BY strategy ORDER BY profit - nvpipe_profit DESC, item) <= 10
ORDER BY strategy, profit - nvpipe_profit DESC, item;

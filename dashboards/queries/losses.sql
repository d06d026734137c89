-- For each rule, the ten items on which it beat nvpipe by most.
SELECT
    rule.strategy,
    item,
    ours.profit AS nvpipe_profit,
    rule.profit,
    count(*) OVER (PARTITION BY rule.strategy) AS items_lost
FROM backtest_summary AS ours
JOIN backtest_summary AS rule USING (location, sku)
JOIN page_items USING (location, sku)
WHERE ours.strategy = 'nvpipe' AND rule.strategy <> 'hindsight' AND rule.profit > ours.profit + 0.005
QUALIFY row_number() OVER (PARTITION BY rule.strategy ORDER BY rule.profit - ours.profit DESC, item) <= 10
ORDER BY rule.strategy, rule.profit - ours.profit DESC, item;

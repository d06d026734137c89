-- A strategy that applies to only some series or periods is set against hindsight on just those.
-- $1 says whether `current` is among them, which spares most shops a large join.
WITH partial AS (
    SELECT own.strategy, own.date, sum(best.profit) AS profit
    FROM backtest_days AS own
    JOIN (SELECT date, location, sku, profit FROM backtest_days WHERE strategy = 'hindsight' AND $1) AS best
        USING (date, location, sku)
    WHERE own.strategy = 'current' AND $1
    GROUP BY ALL
),
keeping AS (
    SELECT own.strategy, sum(best.profit) AS profit
    FROM backtest_summary AS own
    JOIN backtest_summary AS best ON best.strategy = 'hindsight' AND own.location = best.location AND own.sku = best.sku
    WHERE own.strategy <> 'current'
    GROUP BY ALL
)
SELECT totals.strategy, totals.date, totals.profit, totals.nvpipe_profit,
    coalesce(partial.profit, keeping.profit / count(*) OVER (PARTITION BY totals.strategy), 0) AS hindsight_profit
FROM backtest_totals AS totals
LEFT JOIN partial USING (strategy, date)
LEFT JOIN keeping ON keeping.strategy = totals.strategy

SELECT
    strategy,
    date,
    round(sum(profit) OVER so_far, 2) AS profit,
    round(sum(nvpipe_profit - profit) OVER so_far, 2) AS lead
FROM backtest_totals
WINDOW so_far AS (PARTITION BY strategy ORDER BY date)
ORDER BY date, strategy;

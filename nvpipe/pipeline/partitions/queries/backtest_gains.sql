INSERT INTO backtest_gains BY NAME
SELECT * FROM gains JOIN (
    SELECT strategy, count(*) AS series, sum(periods) AS periods,
        coalesce(sum(sold) / nullif(sum(demand), 0), 1) AS fill_rate,
        coalesce(sum(wasted) / nullif(sum(sold + wasted), 0), 0) AS waste_rate,
        coalesce(sum(censored_periods) / nullif(sum(periods), 0), 0) AS censored_share
    FROM backtest_summary GROUP BY strategy
) USING (strategy)
ORDER BY profit DESC

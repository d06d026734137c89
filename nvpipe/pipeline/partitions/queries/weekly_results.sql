DELETE FROM weekly_results;
INSERT INTO weekly_results
WITH days AS (
    SELECT
        CASE WHEN (SELECT period FROM runs ORDER BY run_id DESC LIMIT 1) = 'week' THEN date
            ELSE date_trunc('week', date)::DATE END AS week,
        location,
        -- An ingredient has no price: its margin is in the dishes.
        coalesce(price - cost, 0) AS margin,
        (cost - salvage) * wasted AS waste,
        -- A series' first count finds the opening stock, which is no gain.
        CASE WHEN counted AND opening + delivered + sold > 0 THEN -cost * adjusted ELSE 0 END AS missing,
        holding_cost * closing * (CASE WHEN (SELECT period FROM runs ORDER BY run_id DESC LIMIT 1) = 'week' THEN 7 ELSE 1 END) / 365
            + CASE WHEN delivered > 0 THEN order_cost ELSE 0 END AS upkeep,
        sold, coalesce(lost, 0) AS lost
    FROM stock_book
    JOIN items USING (location, sku)
    LEFT JOIN demand_estimates USING (date, location, sku)
    WHERE cost IS NOT NULL AND EXISTS (SELECT 1 FROM journal_entries WHERE kind <> 'count')
)
SELECT week, location, sum(margin * sold - waste - missing - upkeep), sum(waste), sum(missing), sum(margin * lost)
FROM days GROUP BY ALL ORDER BY ALL

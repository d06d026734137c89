DELETE FROM weekly_results;
INSERT INTO weekly_results
WITH days AS (
    SELECT
        CASE WHEN (SELECT period FROM runs ORDER BY run_id DESC LIMIT 1) = 'week' THEN date
            ELSE date_trunc('week', date)::DATE END AS week,
        location,
        -- An ingredient's price holds its part of the dishes' margins.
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
),
weeks AS (
    SELECT week, location, sum(margin * sold - waste - missing - upkeep) AS profit,
        sum(waste) AS waste, sum(missing) AS missing, sum(margin * lost) AS missed
    FROM days GROUP BY ALL
),
charges AS (
    SELECT location, min(due_date) AS due, suppliers.order_cost
    FROM placed_orders JOIN items USING (location, sku, supplier) JOIN suppliers USING (location, supplier)
    GROUP BY location, supplier, order_date, suppliers.order_cost, free_delivery_from
    HAVING coalesce(sum(quantity * cost) + 1e-6 < free_delivery_from, true) AND min(status) <> 'open'
)
SELECT week, location,
    profit - (SELECT coalesce(sum(order_cost), 0) FROM charges WHERE location = weeks.location AND due - week BETWEEN 0 AND 6),
    waste, missing, missed
FROM weeks ORDER BY ALL

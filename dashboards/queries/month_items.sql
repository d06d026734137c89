-- Each shop's items by month. Where they are many, those that lost most stand for them.
WITH months AS (
    SELECT date_trunc('month', week + 3) AS start, max(week) AS last_week, count(DISTINCT location) AS shops
    FROM weekly_stock
    GROUP BY ALL
    HAVING min(week) >= (SELECT min(week) FROM weekly_items)
    ORDER BY start DESC
    LIMIT 13
),
sums AS (
    SELECT start, location, sku,
        sum(COLUMNS('^(takings|markdowns|(expected|actual|waste|unsold|missing)_cost)$')),
        sum(expected_cost) FILTER (actual_cost IS NOT NULL) AS compared_cost,
        sum(stock_value) FILTER (week = last_week) AS stock_value
    FROM weekly_items JOIN months ON start = date_trunc('month', week + 3)
    GROUP BY start, location, sku
),
ranked AS (
    SELECT *, markdowns + coalesce(waste_cost, 0) + coalesce(unsold_cost, 0) + abs(coalesce(missing_cost, 0)) AS lost
    FROM sums
    QUALIFY row_number() OVER (PARTITION BY start, location ORDER BY lost DESC, stock_value DESC NULLS LAST, sku)
        <= (SELECT greatest(3, 3000 // sum(shops)) FROM months)
)
SELECT strftime(start, '%Y-%m') AS month, item, ranked.* EXCLUDE (start, location, sku, lost)
FROM ranked JOIN page_items USING (location, sku)
ORDER BY lost DESC, stock_value DESC NULLS LAST, item, month;

-- The page refers to a series by its place in this list.
CREATE OR REPLACE TEMP TABLE page_items AS
SELECT
    (row_number() OVER (
        ORDER BY try_cast(location AS BIGINT), location, try_cast(coalesce(name, sku) AS BIGINT), lower(coalesce(name, sku)), sku
    ) - 1)::INTEGER AS item,
    location,
    sku,
    series_id
FROM (
    SELECT location, sku FROM items
    UNION SELECT location, sku FROM latest_orders
    UNION SELECT location, sku FROM backtest_summary
)
LEFT JOIN items USING (location, sku)
LEFT JOIN series_codes USING (location, sku);
-- What the page draws as an item's sales: for an ingredient, all its use.
CREATE OR REPLACE TEMP VIEW page_sales AS
SELECT item, date, quantity FROM settled_sales
JOIN (FROM page_items ANTI JOIN ingredient_use USING (location, sku)) USING (series_id)
UNION ALL SELECT item, date, quantity FROM ingredient_use JOIN page_items USING (location, sku);

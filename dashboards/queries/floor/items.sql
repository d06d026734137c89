-- No money, and no figure from the book: whoever sees what there should be tends to count just that.
SELECT
    sku,
    coalesce(i.name, sku) AS name,
    i.unit,
    i.pack_size,
    i.pack_name,
    o.policy = 'newsvendor' AS fresh,
    c.sku IS NOT NULL OR o.policy IN ('order_up_to', 'reorder_point') AS keeps,
    c.rank
FROM items AS i
LEFT JOIN latest_orders AS o USING (location, sku)
LEFT JOIN count_list AS c USING (location, sku)
WHERE location = $location
ORDER BY i.category NULLS LAST, lower(coalesce(i.name, sku)), sku;

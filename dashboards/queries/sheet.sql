WITH recent AS (
    -- The last seven periods, oldest first. An unknown period stays NULL.
    SELECT item, [
        any_value(quantity) FILTER (ago = 6), any_value(quantity) FILTER (ago = 5),
        any_value(quantity) FILTER (ago = 4), any_value(quantity) FILTER (ago = 3),
        any_value(quantity) FILTER (ago = 2), any_value(quantity) FILTER (ago = 1),
        any_value(quantity) FILTER (ago = 0)
    ] AS recent
    FROM (
        SELECT item, round(quantity, 3) AS quantity, ($through - date) // $step AS ago
        FROM page_sales
        WHERE date BETWEEN $through - (6 * $step)::INTEGER AND $through
    )
    GROUP BY ALL
)
SELECT
    item, coalesce(line, 1) AS line, location, sku, i.name, i.category, i.made, i.supplied_from,
    coalesce(o.supplier, i.supplier) AS supplier,
    nullif(o.supplier, i.supplier) AS other_supplier,
    o.order_date, o.delivery_date, o.policy,
    round(o.recommended_quantity, 6) AS recommended,
    round(o.order_quantity, 6) AS ordered,
    o.order_quantity IS DISTINCT FROM o.recommended_quantity OR o.override_note IS NOT NULL AS overridden,
    round(o.placed_quantity, 6) AS placed,
    o.questioned_above,
    o.late_delivery_date,
    nullif(i.unit, 'each') AS unit, o.pack_size, o.cost, o.salvage,
    if(o.pack_size = i.pack_size, i.pack_name, NULL) AS pack_name,
    round(o.expected_profit, 4) AS profit,
    round(o.expected_leftover, 4) AS leftover,
    round(o.in_stock_probability, 4) AS in_stock,
    o.reason, o.override_note AS note,
    recent
FROM page_items
LEFT JOIN items AS i USING (location, sku)
LEFT JOIN latest_lines AS o USING (location, sku)
LEFT JOIN recent USING (item)
-- An item's first line is at the item's number.
ORDER BY coalesce(line, 1) > 1, item, line;

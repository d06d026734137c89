-- Today's lines and the outlook's. A supplier is named only where it is not the item's usual one.
WITH plan AS (
    SELECT order_date, start_date, delivery_date, location, sku, supplier, order_quantity AS quantity, false AS later
    FROM latest_lines WHERE order_quantity > 0
    UNION ALL SELECT order_date, start_date, delivery_date, location, sku, supplier, quantity, true FROM outlook
)
SELECT item, (order_date - $through)::SMALLINT AS ordered,
    (if(made IS NULL, order_date, coalesce(start_date, order_date)) - $through)::SMALLINT AS starts,
    (delivery_date - $through)::SMALLINT AS arrives,
    round(quantity, 6) AS quantity, later::TINYINT AS later, nullif(plan.supplier, items.supplier) AS supplier
FROM plan
JOIN page_items USING (location, sku)
JOIN items USING (location, sku);

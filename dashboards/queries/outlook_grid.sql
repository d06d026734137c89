-- Each item's quantity by the day on which it is ordered or made. A big catalogue's locations are added up.
WITH plan AS (
    SELECT order_date, start_date, location, sku, supplier, order_quantity AS quantity
    FROM latest_lines WHERE order_quantity > 0 AND EXISTS (FROM outlook)
    UNION ALL SELECT order_date, start_date, location, sku, supplier, quantity FROM outlook
),
summed AS (
    SELECT if(made IS NULL, plan.supplier, $made_here) AS supplier,
        if((SELECT count(*) FROM items) <= $most_items, location, NULL) AS location,
        sku, name, nullif(unit, 'each') AS unit,
        if(made IS NULL, order_date, coalesce(start_date, order_date)) AS date,
        round(sum(quantity), 6) AS quantity
    FROM plan JOIN items USING (location, sku)
    GROUP BY ALL
)
FROM summed ORDER BY supplier NULLS LAST, try_cast(location AS BIGINT), location, lower(coalesce(name, sku)), sku, unit;

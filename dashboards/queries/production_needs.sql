SELECT
    coalesce(o.start_date, o.order_date) AS start_date,
    coalesce(min(i.name), r.ingredient) AS name,
    nullif(min(i.unit), 'each') AS unit,
    round(sum(o.order_quantity * r.quantity), 3) AS quantity
FROM latest_lines AS o
JOIN items AS product USING (location, sku)
JOIN recipes AS r USING (location, sku)
LEFT JOIN items AS i ON i.location = o.location AND i.sku = r.ingredient
WHERE product.made = 'ahead' AND o.order_quantity > 0
GROUP BY coalesce(o.start_date, o.order_date), r.ingredient
ORDER BY ALL;

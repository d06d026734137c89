SELECT due_date, sku, supplier, sum(quantity) AS quantity, bool_or(status = 'late') AS late
FROM placed_orders
WHERE location = $location AND due_date <= $last AND (due_date >= $first OR status = 'late')
    AND coalesce(delivered_on, due_date) = due_date
GROUP BY ALL
ORDER BY supplier NULLS LAST, due_date, sku;

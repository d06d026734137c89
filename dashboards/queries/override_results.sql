SELECT item, order_date, delivery_date, recommended_quantity, order_quantity, basis, gain
FROM override_results
JOIN page_items USING (location, sku)
WHERE order_date > $results_from
ORDER BY order_date DESC, abs(gain) DESC, item, delivery_date
LIMIT 500;

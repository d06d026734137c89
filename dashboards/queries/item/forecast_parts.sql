-- Only the period in which the order arrives.
SELECT item, usual_level, weekday, season, holiday, drivers, preorders, recent, mean
FROM forecast_parts AS p
JOIN latest_orders AS o ON p.location = o.location AND p.sku = o.sku AND p.date = o.delivery_date
JOIN page_items ON p.location = page_items.location AND p.sku = page_items.sku;

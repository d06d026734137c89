SELECT item, date - $through AS day, mean, q10, q25, q75, q90
FROM latest_forecasts
JOIN page_items USING (location, sku);

SELECT item, date - $through AS day, arriving, mean, q10, q90
FROM stock_projection
JOIN page_items USING (location, sku);

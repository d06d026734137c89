SELECT item, (date - $through)::INTEGER AS day, quantity, coalesce(sold_out, false)::TINYINT AS sold_out
FROM sales
JOIN page_items USING (location, sku)
WHERE date BETWEEN $first AND $through;

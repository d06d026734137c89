SELECT item, (date - $through)::SMALLINT AS day, quantity
FROM sales
JOIN page_items USING (location, sku)
WHERE date BETWEEN $first AND $through;

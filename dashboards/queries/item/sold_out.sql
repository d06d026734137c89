SELECT item, date - $through AS day
FROM sales
JOIN page_items USING (location, sku)
WHERE date BETWEEN $first AND $through AND sold_out;

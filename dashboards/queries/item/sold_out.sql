SELECT item, date - $through AS day
FROM settled_sales
JOIN page_items USING (series_id)
WHERE date BETWEEN $first AND $through AND sold_out;

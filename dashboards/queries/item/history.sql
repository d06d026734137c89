SELECT item, (date - $through)::SMALLINT AS day, quantity
FROM settled_sales
JOIN page_items USING (series_id)
WHERE date BETWEEN $first AND $through;

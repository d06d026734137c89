SELECT item, (date - $through)::SMALLINT AS day, quantity
FROM page_sales
WHERE date BETWEEN $first AND $through;

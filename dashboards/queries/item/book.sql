SELECT item, (date - $through)::SMALLINT AS day, delivered, sold, wasted, adjusted, closing, counted, estimated
FROM stock_book
JOIN page_items USING (location, sku)
-- A big catalogue's page shows a week of it, which keeps the page quick to build.
WHERE date >= CASE WHEN (SELECT count(*) FROM page_items) > 2000 THEN $through - 6 ELSE $first END
    AND date <= $through;

SELECT item, (week - $through)::SMALLINT AS day, basis::VARCHAR AS basis, takings, markdowns, expected_cost, actual_cost, waste_cost,
    unsold_cost, missing_cost, stock_value
FROM weekly_items
JOIN page_items USING (location, sku)
-- A big catalogue's page shows two weeks, which keeps the page quick to build.
WHERE week > $through - CASE WHEN (SELECT count(*) FROM page_items) > 2000 THEN 14 ELSE 98 END;

-- The book's figure is left out, since whoever sees it tends to find it.
SELECT location, sku, coalesce(name, sku) AS name, category, rank
FROM count_list
LEFT JOIN items USING (location, sku)
QUALIFY rank IS NOT NULL OR count(*) OVER () <= $most_lines
ORDER BY location, rank NULLS LAST, category, name;

SELECT item, location, sku, name, likely_stock, last_counted, worth, reason
FROM count_list
JOIN page_items USING (location, sku)
LEFT JOIN items USING (location, sku)
WHERE rank IS NOT NULL
ORDER BY location, rank;

SELECT item, (date - $through)::SMALLINT AS day, quantity, price, full_price, booked_price IS NULL AS has_own_salvage
FROM clearance
JOIN page_items USING (location, sku)
WHERE date BETWEEN $first AND $through;

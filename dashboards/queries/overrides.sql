SELECT order_date, sku, location, quantity, note FROM overrides ORDER BY order_date, sku, location;

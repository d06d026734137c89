SELECT item, quantity, option, expected_profit AS profit, fill_rate, in_stock_probability AS in_stock
FROM service_tradeoff
JOIN page_items USING (location, sku);

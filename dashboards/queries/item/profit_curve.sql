SELECT item, quantity, expected_profit AS profit, expected_leftover AS leftover, in_stock_probability AS in_stock
FROM profit_curves
JOIN page_items USING (location, sku);

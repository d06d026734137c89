SELECT item, current_price, suggested_price, profit_change, elasticity, elasticity_low, elasticity_high, advice
FROM price_suggestions
JOIN page_items USING (location, sku);

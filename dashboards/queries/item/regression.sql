SELECT item, position, kind, name, step, effect, effect_low AS low, effect_high AS high, status, periods, fitted_through
FROM regression_effects
JOIN page_items USING (location, sku);

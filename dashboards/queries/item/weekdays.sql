SELECT item, weekday, effect, effect_low AS low, effect_high AS high, round(p_value, 3) AS p_value
FROM weekday_effects
JOIN page_items USING (location, sku);

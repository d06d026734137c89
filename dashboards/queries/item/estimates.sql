SELECT item, date - $through AS day, estimated_demand, cause
FROM demand_estimates
JOIN page_items USING (location, sku)
WHERE date BETWEEN $first AND $through;

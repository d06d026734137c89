SELECT
    item, i.* EXCLUDE (location, sku),
    o.critical_ratio, o.eoq, o.safety_stock, o.reorder_point, o.order_up_to, o.on_hand, o.on_order, o.projected_stock,
    o.cover_until, o.expected_demand, o.fill_rate, o.loss_probability, o.limited_by,
    coalesce(m.model, o.model) AS model, m.cause AS model_cause,
    b.cycle_stock, b.pipeline_stock, b.yearly_demand,
    -- A user of only this location has its transfers, but not the other locations' items.
    (location, sku) IN (
        SELECT (supplied_from, sku) FROM items WHERE supplied_from IS NOT NULL
        UNION SELECT (sender, sku) FROM latest_transfers
    ) AS supplies_others
FROM page_items
LEFT JOIN (SELECT location, sku, COLUMNS($terms) FROM items) AS i USING (location, sku)
LEFT JOIN latest_orders AS o USING (location, sku)
LEFT JOIN model_choices AS m USING (location, sku)
LEFT JOIN inventory_breakdown AS b USING (location, sku);

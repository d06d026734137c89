SELECT
    o.order_date,
    o.delivery_date,
    o.location,
    o.sku,
    i.name,
    i.category,
    o.supplier,
    round(o.order_quantity, 6) AS order_quantity,
    round(o.order_quantity / nullif(o.pack_size, 0), 6) AS packs,
    o.pack_size,
    round(o.recommended_quantity, 6) AS recommended_quantity,
    o.cost,
    round(if(o.supplied_from IS NULL, o.order_quantity * o.cost, 0), 4) AS order_value,
    round(o.reorder_point, 3) AS reorder_point,
    round(o.order_up_to, 3) AS order_up_to,
    o.reason,
    o.override_note,
    -- From here on: not in orders.csv as they stand.
    -- The number is the same on every run for that date, so a corrected order keeps it.
    strftime(o.order_date, '%y%m%d-') || upper(md5(o.location || chr(10) || o.supplier)[:6]) AS number,
    round(o.placed_quantity, 6) AS placed_quantity,
    coalesce(o.questioned, false) AS questioned,
    o.line, coalesce(o.start_date, o.order_date) AS start_date,
    count(*) OVER (PARTITION BY o.location, o.sku) > 1 AS several_lines,
    o.cut_off, late.placed_for, late.placed_for IS NOT NULL AS placed_late,
    o.supplied_from, place.name AS location_name, place.address,
    i.made, nullif(i.unit, 'each') AS unit,
    -- The code and the pack's name in items.csv are those of the usual supplier's usual pack.
    coalesce(f.supplier_code, if(o.supplier IS NOT DISTINCT FROM i.supplier AND o.pack_size = i.pack_size, i.supplier_code, NULL))
        AS supplier_code,
    if(o.pack_size = i.pack_size, i.pack_name, NULL) AS pack_name,
    s.order_cost, s.min_order_value, s.free_delivery_from, s.email, s.customer_number, s.language
FROM latest_lines AS o
LEFT JOIN items AS i USING (location, sku)
LEFT JOIN locations AS place ON place.location = o.location
LEFT JOIN (
    SELECT location, sku, supplier, pack_size, cost, min(supplier_code) AS supplier_code FROM offers GROUP BY ALL
) AS f ON f.location = o.location AND f.sku = o.sku AND f.supplier = o.supplier
    AND f.pack_size = o.pack_size AND f.cost = o.cost
LEFT JOIN (
    SELECT date, location, sku, supplier, missed_date, min(due_date) AS placed_for FROM records
    WHERE kind = 'order' AND NOT replaced AND missed_date IS NOT NULL GROUP BY ALL
) AS late ON late.date = o.order_date AND late.location = o.location AND late.sku = o.sku
    AND late.supplier = o.supplier AND late.missed_date = o.delivery_date
LEFT JOIN suppliers AS s ON s.location = o.location AND s.supplier = o.supplier
ORDER BY
    o.supplier NULLS LAST, try_cast(o.location AS BIGINT), o.location,
    try_cast(coalesce(i.name, o.sku) AS BIGINT), lower(coalesce(i.name, o.sku)), o.sku, o.line;

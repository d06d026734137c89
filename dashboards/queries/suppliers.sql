SELECT
    location, supplier, o.order_date, o.reason, o.value,
    s.order_cost, s.min_order_value, s.free_delivery_from
FROM supplier_orders AS o
JOIN suppliers AS s USING (location, supplier)
WHERE run_id = (SELECT max(run_id) FROM latest_orders)
ORDER BY o.lines = 0, lower(supplier), try_cast(location AS BIGINT), location;

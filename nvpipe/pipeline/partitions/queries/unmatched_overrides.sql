WITH run AS (
    SELECT period, (SELECT min(order_date) FROM orders WHERE run_id = $run_id) AS order_date
    FROM runs WHERE run_id = $run_id AND kind = 'run'
),
wished AS (
    SELECT overrides.*, run.order_date AS today,
        if(run.period = 'week', overrides.order_date - (((overrides.order_date - run.order_date) % 7 + 7) % 7)::INT,
            overrides.order_date) AS period_date,
        if(run.period = 'week', 7, 1) AS period_days
    FROM overrides, run
)
SELECT order_date, location, sku, quantity,
    EXISTS (SELECT 1 FROM items WHERE items.sku = wished.sku AND items.location = coalesce(wished.location, items.location)),
    coalesce(period_date > today, true), delivery_date, supplier,
    EXISTS (
        SELECT 1 FROM orders WHERE run_id = $run_id AND orders.sku = wished.sku AND orders.order_date = wished.period_date
            AND orders.location = coalesce(wished.location, orders.location)
    )
FROM wished
WHERE NOT EXISTS (
    SELECT 1 FROM order_lines AS line
    WHERE line.sku = wished.sku AND line.order_date = wished.period_date
        AND line.location = coalesce(wished.location, line.location)
        AND (wished.delivery_date IS NULL OR wished.delivery_date - line.delivery_date BETWEEN 0 AND period_days - 1)
        AND (wished.supplier IS NULL OR wished.supplier = line.supplier)
        AND (line.run_id = $run_id OR line.order_date < wished.today)
)
-- Old rows may stay in the file without a nightly reminder.
AND coalesce(period_date >= today - 28, true)
ORDER BY ALL

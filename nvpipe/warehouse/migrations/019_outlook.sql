-- The orders that are expected after today's, and how far such outlooks have been off.

CREATE TABLE outlook (
    order_date DATE, start_date DATE, delivery_date DATE, location VARCHAR, sku VARCHAR, supplier VARCHAR,
    quantity DOUBLE, cost DOUBLE
);

CREATE VIEW latest_plan AS
SELECT order_date, delivery_date, location, sku, supplier, order_quantity AS quantity, cost, order_quantity * cost AS value
FROM latest_lines
UNION ALL
SELECT order_date, delivery_date, location, sku, supplier, quantity, cost, quantity * cost FROM outlook;

CREATE VIEW plan_spend AS
WITH latest AS (SELECT period FROM runs WHERE status = 'succeeded' AND kind = 'run' ORDER BY run_id DESC LIMIT 1),
plan AS (
    SELECT order_date, location, sku, supplier, order_quantity AS quantity, cost, false AS later FROM latest_lines
    UNION ALL SELECT order_date, location, sku, supplier, quantity, cost, true FROM outlook
)
SELECT CASE WHEN period = 'week' THEN order_date ELSE date_trunc('week', order_date)::DATE END AS week,
    location, plan.supplier,
    count(*)::INTEGER AS lines, coalesce(sum(quantity * plan.cost), 0) AS value,
    coalesce(sum(quantity * plan.cost) FILTER (later), 0) AS outlook_value
FROM plan JOIN items USING (location, sku), latest
WHERE quantity > 0 AND made IS NULL
GROUP BY ALL;

CREATE TABLE backtest_outlooks (date DATE, days_ahead INTEGER, location VARCHAR, sku VARCHAR, quantity DOUBLE);

CREATE VIEW outlook_accuracy AS
WITH by_item AS (
    SELECT days_ahead // 7 + 1 AS week, made.date, sum(quantity) AS expected, sum(order_quantity) AS ordered,
        sum(abs(quantity - order_quantity)) AS missed
    FROM backtest_outlooks AS made
    JOIN backtest_days AS followed ON followed.date = made.date + days_ahead
        AND followed.location = made.location AND followed.sku = made.sku
    WHERE strategy = 'nvpipe'
    GROUP BY week, made.date, made.location, made.sku
),
by_outlook AS (
    SELECT week, sum(expected) AS all_expected, sum(ordered) AS all_ordered, sum(missed) AS by_day,
        sum(abs(expected - ordered)) AS by_week
    FROM by_item GROUP BY week, date
)
SELECT week::INTEGER AS week, count(*)::INTEGER AS outlooks, sum(all_expected) AS expected, sum(all_ordered) AS ordered,
    sum(by_day) / nullif(sum(all_ordered), 0) AS miss_by_day,
    sum(by_week) / nullif(sum(all_ordered), 0) AS miss_by_week,
    sum(abs(all_expected - all_ordered)) / nullif(sum(all_ordered), 0) AS miss_in_all
FROM by_outlook GROUP BY week ORDER BY week;

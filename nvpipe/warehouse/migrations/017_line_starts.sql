-- When a line is made or sent, and what open_orders.csv had for its day before it was placed.

ALTER TABLE orders ADD COLUMN start_date DATE;
ALTER TABLE orders ADD COLUMN already_open DOUBLE;
ALTER TABLE further_lines ADD COLUMN start_date DATE;
ALTER TABLE further_lines ADD COLUMN already_open DOUBLE;
ALTER TABLE records ADD COLUMN already_open DOUBLE;

CREATE OR REPLACE VIEW latest_orders AS
SELECT * FROM orders
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

CREATE OR REPLACE VIEW order_lines AS SELECT 1 AS line, * FROM orders UNION ALL FROM further_lines;

CREATE OR REPLACE VIEW latest_lines AS
SELECT * FROM order_lines
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

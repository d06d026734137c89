-- By when an order must be in, and when it arrives if it is not.

ALTER TABLE suppliers ADD COLUMN cut_off VARCHAR;
ALTER TABLE orders ADD COLUMN cut_off VARCHAR;
ALTER TABLE orders ADD COLUMN cut_off_at TIMESTAMP;
ALTER TABLE orders ADD COLUMN late_delivery_date DATE;
ALTER TABLE further_lines ADD COLUMN cut_off VARCHAR;
ALTER TABLE further_lines ADD COLUMN cut_off_at TIMESTAMP;
ALTER TABLE further_lines ADD COLUMN late_delivery_date DATE;

CREATE OR REPLACE VIEW latest_orders AS
SELECT * FROM orders
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

CREATE VIEW order_lines AS SELECT 1 AS line, * FROM orders UNION ALL FROM further_lines;

CREATE VIEW latest_lines AS
SELECT * FROM order_lines
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

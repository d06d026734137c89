ALTER TABLE orders ADD COLUMN questioned_above DOUBLE;
ALTER TABLE orders ADD COLUMN questioned BOOLEAN;

CREATE OR REPLACE VIEW latest_orders AS
SELECT * FROM orders
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

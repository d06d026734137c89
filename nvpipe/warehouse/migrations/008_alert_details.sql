ALTER TABLE alerts ADD COLUMN details JSON;
ALTER TABLE load_alerts ADD COLUMN details JSON;

CREATE OR REPLACE VIEW latest_alerts AS
SELECT * FROM alerts
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

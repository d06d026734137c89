-- Units, times of day and names from the sales, and weeks that start on any day.

ALTER TABLE reported_sales ADD COLUMN unit VARCHAR;
ALTER TABLE reported_sales ADD COLUMN line INTEGER;
ALTER TABLE reported_days ADD COLUMN from_minute SMALLINT;
ALTER TABLE reported_days ADD COLUMN to_minute SMALLINT;
ALTER TABLE sales_rules ADD COLUMN week_starts_on VARCHAR DEFAULT 'Monday';
ALTER TABLE items ADD COLUMN unit VARCHAR;
ALTER TABLE alerts ADD COLUMN name VARCHAR;
ALTER TABLE load_alerts ADD COLUMN name VARCHAR;

CREATE OR REPLACE VIEW latest_alerts AS
SELECT * FROM alerts
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

CREATE TABLE sales_units (
    series_id INTEGER,
    unit VARCHAR,
    item_unit VARCHAR,
    factor DOUBLE
);

CREATE TABLE reported_names (
    file_id INTEGER,
    sku VARCHAR,
    name VARCHAR,
    first_date DATE,
    last_date DATE,
    price DOUBLE
);

CREATE TABLE reported_hours (
    file_id INTEGER USING COMPRESSION bitpacking,
    date DATE USING COMPRESSION bitpacking,
    series_id INTEGER USING COMPRESSION bitpacking,
    hour SMALLINT USING COMPRESSION bitpacking,
    quantity DOUBLE USING COMPRESSION alp,
    first_minute SMALLINT USING COMPRESSION bitpacking,
    last_minute SMALLINT USING COMPRESSION bitpacking,
    unit VARCHAR,
    replaced DOUBLE USING COMPRESSION rle
);

CREATE VIEW sales_by_hour AS
SELECT date, location, sku, hour, quantity, first_minute, last_minute, series_id
FROM (
    SELECT date, series_id, hour,
        sum((quantity - coalesce(replaced, 0)) * CASE WHEN unit IS NULL THEN 1 ELSE factor END) AS quantity,
        min(first_minute) AS first_minute,
        max(last_minute) AS last_minute
    FROM reported_hours
    LEFT JOIN sales_units USING (series_id, unit)
    WHERE quantity IS DISTINCT FROM replaced
    GROUP BY ALL
)
JOIN series_codes USING (series_id)
WHERE quantity > 0;

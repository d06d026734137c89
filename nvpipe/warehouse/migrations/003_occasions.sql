-- Special days and an item's life.
ALTER TABLE items ADD COLUMN replaces VARCHAR;
ALTER TABLE items ADD COLUMN first_day VARCHAR;
ALTER TABLE items ADD COLUMN last_day VARCHAR;
ALTER TABLE forecast_parts ADD COLUMN preorders DOUBLE DEFAULT 0;

CREATE TABLE occasions (
    date DATE,
    location VARCHAR,
    sku VARCHAR,
    name VARCHAR,
    kind VARCHAR,
    usual_demand DOUBLE,
    expected_effect DOUBLE,
    times_seen INTEGER,
    past_effect DOUBLE,
    last_seen DATE,
    last_effect DOUBLE,
    order_by DATE
);

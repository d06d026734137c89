-- Each day's cost, the prices within a day, and what was cleared.

ALTER TABLE reported_sales ADD COLUMN cost DOUBLE;
ALTER TABLE reported_sales ADD COLUMN price_levels
    STRUCT(quantity DOUBLE, price DOUBLE, share_off DOUBLE, money_off DOUBLE, "minute" DOUBLE, last_minute DOUBLE)[];
ALTER TABLE settled_sales ADD COLUMN cost DOUBLE;
ALTER TABLE items ADD COLUMN clears_leftovers BOOLEAN;

CREATE OR REPLACE VIEW sales AS
SELECT date, location, sku, quantity, sold_out, stocked, price, series_id, cost
FROM settled_sales
JOIN series_codes USING (series_id);

CREATE TABLE clearance (
    date DATE,
    location VARCHAR,
    sku VARCHAR,
    quantity DOUBLE,
    price DOUBLE,
    full_price DOUBLE,
    booked_price DOUBLE
);

-- Cleared units are leftovers.
CREATE OR REPLACE VIEW demand_history AS
SELECT
    date, location, sku, s.quantity, s.sold_out,
    coalesce(e.estimated_demand, s.quantity - coalesce(c.quantity, 0)) AS estimated_demand,
    coalesce(e.lost, 0) AS lost,
    e.cause,
    coalesce(c.quantity, 0) AS cleared
FROM sales AS s
LEFT JOIN demand_estimates AS e USING (date, location, sku)
LEFT JOIN clearance AS c USING (date, location, sku);

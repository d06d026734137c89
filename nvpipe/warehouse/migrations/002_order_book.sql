CREATE TABLE journal_entries (
    entry_id INTEGER, key VARCHAR, recorded_at TIMESTAMP, recorded_by VARCHAR, source VARCHAR, kind VARCHAR
);

CREATE TABLE records (
    entry_id INTEGER, kind VARCHAR, date DATE, location VARCHAR, sku VARCHAR, quantity DOUBLE, due_date DATE,
    expires DATE, supplier VARCHAR, lead_time_days DOUBLE, note VARCHAR, replaced BOOLEAN
);

CREATE TABLE order_receipts (order_date DATE, location VARCHAR, sku VARCHAR, delivered_on DATE, received DOUBLE);

CREATE TABLE stock_book (
    date DATE, location VARCHAR, sku VARCHAR, opening DOUBLE, delivered DOUBLE, sold DOUBLE, wasted DOUBLE,
    adjusted DOUBLE, closing DOUBLE, counted BOOLEAN
);

CREATE TABLE count_list (
    location VARCHAR, sku VARCHAR, last_counted DATE, book_stock DOUBLE, likely_stock DOUBLE, doubt DOUBLE,
    shrinkage DOUBLE, worth DOUBLE, reason VARCHAR, rank INTEGER
);

CREATE TABLE delivery_record (
    location VARCHAR, sku VARCHAR, supplier VARCHAR, deliveries INTEGER, days_late DOUBLE, lead_time_sd_days DOUBLE,
    delivered_share DOUBLE
);

CREATE TABLE weekly_results (week DATE, location VARCHAR, earned DOUBLE, wasted DOUBLE, missing DOUBLE, missed DOUBLE);

ALTER TABLE orders ADD COLUMN placed_quantity DOUBLE;
ALTER TABLE demand_estimates ADD COLUMN source VARCHAR;

CREATE OR REPLACE VIEW latest_orders AS
SELECT * FROM orders
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

CREATE VIEW placed_orders AS
WITH latest AS (SELECT as_of FROM runs WHERE status = 'succeeded' AND kind = 'run' ORDER BY run_id DESC LIMIT 1)
SELECT
    placed.date AS order_date, due_date, placed.location, placed.sku, supplier, quantity,
    CASE WHEN receipts.sku IS NULL AND due_date <= as_of THEN quantity ELSE coalesce(received, 0) END AS received,
    CASE
        WHEN receipts.received >= quantity - 1e-6 THEN 'received'
        WHEN receipts.received IS NOT NULL THEN 'short'
        WHEN receipts.sku IS NOT NULL THEN 'late'
        WHEN due_date <= as_of THEN 'assumed'
        ELSE 'open'
    END AS status,
    delivered_on
FROM records AS placed
LEFT JOIN latest ON true
LEFT JOIN order_receipts AS receipts
    ON receipts.order_date = placed.date AND receipts.location = placed.location AND receipts.sku = placed.sku
WHERE kind = 'order' AND NOT replaced AND quantity > 0;

-- With d = ordered − recommended: a larger order sold what it didn't leave over, and a smaller one lost the demand that
-- was missed, up to d. The rest of d was wasted, or else only held.
CREATE VIEW override_results AS
WITH overridden AS (
    SELECT orders.*, order_quantity - recommended_quantity AS more, policy = 'newsvendor' AS fresh
    FROM orders
    JOIN (SELECT order_date, location, max(run_id) AS run_id FROM orders GROUP BY ALL) USING (order_date, location, run_id)
    WHERE order_quantity <> recommended_quantity AND policy <> 'none' AND price IS NOT NULL AND cost IS NOT NULL
        AND cover_until <= (SELECT max(last_date) FROM series)
),
seen AS (
    SELECT o.order_date, o.location, o.sku, sum(quantity) AS sold, sum(lost) AS lost
    FROM overridden AS o
    JOIN demand_history AS h ON h.location = o.location AND h.sku = o.sku AND date BETWEEN delivery_date AND cover_until
    GROUP BY ALL
),
shelf AS (
    SELECT o.order_date, o.location, o.sku, any_value(holding_cost) AS holding_cost,
        sum(wasted) FILTER (date <= cover_until) + sum(closing) FILTER (date = cover_until) AS left_over,
        sum(wasted) AS wasted
    FROM overridden AS o
    JOIN items AS i ON i.location = o.location AND i.sku = o.sku
    JOIN stock_book AS b ON b.location = o.location AND b.sku = o.sku
        AND date BETWEEN delivery_date AND greatest(cover_until, delivery_date + coalesce(shelf_life_days, 1)::INTEGER - 1)
    GROUP BY ALL
),
faced AS (
    SELECT *,
        CASE WHEN more < 0 THEN greatest(more, -lost)
            WHEN fresh THEN greatest(more - greatest(order_quantity + coalesce(projected_stock, 0) - sold, 0), 0)
            ELSE greatest(more - left_over, 0)
        END AS more_sold
    FROM overridden JOIN seen USING (order_date, location, sku) LEFT JOIN shelf USING (order_date, location, sku)
    WHERE fresh OR left_over IS NOT NULL
),
priced AS (
    SELECT *,
        CASE WHEN fresh OR (more < 0 AND wasted > 0) THEN more - more_sold ELSE least(greatest(more - more_sold, 0), wasted) END
            AS more_wasted
    FROM faced
)
SELECT order_date, location, sku, recommended_quantity, order_quantity,
    CASE WHEN fresh AND (more > 0 OR lost = 0) THEN 'measured' ELSE 'estimated' END AS basis,
    (price - cost + goodwill) * more_sold - (cost - salvage) * more_wasted
        - (more - more_sold - more_wasted) * coalesce(holding_cost, 0) * (cover_until - delivery_date + 1) / 365
        - CASE WHEN fresh THEN order_cost * (sign(order_quantity) - sign(recommended_quantity)) ELSE 0 END AS gain
FROM priced;

-- An order is a set of lines. A column that is added to orders is added to further_lines too.

CREATE TABLE further_lines AS SELECT NULL::INTEGER AS line, * FROM orders LIMIT 0;

ALTER TABLE overrides ADD COLUMN delivery_date DATE;
ALTER TABLE overrides ADD COLUMN supplier VARCHAR;

ALTER TABLE order_receipts ADD COLUMN due_date DATE;
UPDATE order_receipts AS receipts SET due_date = placed.due_date
FROM records AS placed
WHERE kind = 'order' AND NOT replaced
    AND receipts.order_date = placed.date AND receipts.location = placed.location AND receipts.sku = placed.sku;

-- Lines that are due on one day share what came, in proportion.
CREATE OR REPLACE VIEW placed_orders AS
WITH latest AS (SELECT as_of FROM runs WHERE status = 'succeeded' AND kind = 'run' ORDER BY run_id DESC LIMIT 1),
answered AS (
    SELECT placed.*, delivered_on, receipts.sku IS NOT NULL AS has_news,
        received * (quantity / sum(quantity) OVER (PARTITION BY date, placed.due_date, placed.location, placed.sku)) AS came
    FROM records AS placed
    LEFT JOIN order_receipts AS receipts ON receipts.order_date = placed.date AND receipts.due_date = placed.due_date
        AND receipts.location = placed.location AND receipts.sku = placed.sku
    WHERE kind = 'order' AND NOT replaced AND quantity > 0
)
SELECT
    date AS order_date, due_date, location, sku, supplier, quantity,
    CASE WHEN NOT has_news AND due_date <= as_of THEN quantity ELSE coalesce(came, 0) END AS received,
    CASE
        WHEN came >= quantity - 1e-6 THEN 'received'
        WHEN came IS NOT NULL THEN 'short'
        WHEN has_news THEN 'late'
        WHEN due_date <= as_of THEN 'assumed'
        ELSE 'open'
    END AS status,
    delivered_on
FROM answered
LEFT JOIN latest ON true;

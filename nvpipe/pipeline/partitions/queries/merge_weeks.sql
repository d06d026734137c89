-- A location may have series in several partitions, each of which reports its part.
CREATE OR REPLACE TEMP TABLE weeks AS
SELECT week, location, round(sum(COLUMNS(* EXCLUDE (week, location))), 6) FROM weekly_stock GROUP BY week, location;
DELETE FROM weekly_stock;
-- Goods that last one period close at 0, which says nothing if all the others are unknown.
INSERT INTO weekly_stock BY NAME
SELECT * REPLACE (CASE WHEN stock_value > 0 OR items_without_stock = 0 THEN stock_value END AS stock_value)
FROM weeks ORDER BY week, location;

CREATE OR REPLACE TEMP TABLE weeks AS
SELECT week, location, round(sum(COLUMNS(* EXCLUDE (week, location))), 6) FROM weekly_results
WHERE EXISTS (FROM journal_entries WHERE kind <> 'count') GROUP BY week, location;
DELETE FROM weekly_results;
INSERT INTO weekly_results BY NAME
WITH bought AS (
    SELECT placed.*, items.cost AS usual_cost, placed.supplier = items.supplier AS is_usual,
        least(if(placed.supplier = items.supplier, items.cost, NULL), (
            SELECT min(offers.cost) FROM offers
            WHERE offers.location = placed.location AND offers.sku = placed.sku AND offers.supplier = placed.supplier
                AND from_quantity <= quantity AND abs(quantity / offers.pack_size - round(quantity / offers.pack_size)) < 1e-6
        )) AS cost
    FROM placed_orders AS placed JOIN items USING (location, sku)
),
charges AS (
    -- The books value all goods at their usual cost, so what an offer costs more or less counts when it is delivered.
    SELECT location, due_date AS due,
        if(status IN ('open', 'assumed'), quantity, received) * (cost - usual_cost) AS order_cost
    FROM bought
    WHERE cost <> usual_cost AND due_date <= (SELECT max(date) FROM stock_book)
    UNION ALL
    SELECT location, min(due_date), suppliers.order_cost
    FROM bought JOIN suppliers USING (location, supplier) WHERE is_usual OR cost IS NOT NULL
    GROUP BY location, supplier, order_date, suppliers.order_cost, free_delivery_from
    HAVING coalesce(sum(quantity * cost) + 1e-6 < free_delivery_from, true)
        AND min(due_date) <= (SELECT max(date) FROM stock_book)
)
SELECT * REPLACE (
    earned - (SELECT coalesce(sum(order_cost), 0) FROM charges WHERE location = weeks.location AND due - week BETWEEN 0 AND 6)
    AS earned
)
FROM weeks ORDER BY week, location;
DROP TABLE weeks;

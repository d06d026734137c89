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
WITH charges AS (
    SELECT location, min(due_date) AS due, suppliers.order_cost
    FROM placed_orders JOIN items USING (location, sku, supplier) JOIN suppliers USING (location, supplier)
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

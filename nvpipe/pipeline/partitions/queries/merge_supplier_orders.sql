-- A supplier with no charge or minimum may have items in several partitions, each of which reports its part.
-- Where several parts have lines, merged_tables.py words the reason.
CREATE OR REPLACE TEMP TABLE whole_orders AS
SELECT run_id, order_date, location, supplier, sum(lines) AS lines, sum(value) AS value, 0 AS order_cost,
    if(count_if(lines > 0) > 1, NULL, arg_max(reason, (lines, reason))) AS reason
FROM supplier_orders WHERE run_id = (SELECT max(run_id) FROM supplier_orders)
GROUP BY ALL HAVING count(*) > 1;
DELETE FROM supplier_orders
WHERE (run_id, order_date, location, supplier) IN (SELECT run_id, order_date, location, supplier FROM whole_orders);
INSERT INTO supplier_orders BY NAME FROM whole_orders;
DROP TABLE whole_orders;

SELECT coalesce(supplier, $no_supplier) AS supplier, week AS date, round(sum(value), 4) AS value
FROM plan_spend WHERE value > 0 GROUP BY ALL ORDER BY ALL;

SELECT
    order_date,
    count(profit) AS lines,
    sum(expected_profit) FILTER (profit IS NOT NULL) AS expected_profit,
    sum(profit) AS profit,
    count(profit) FILTER (sold_out) AS sold_out,
    count(profit) FILTER (overridden) AS overrides,
    count(override_gain) FILTER (overridden AND basis = 'sold_out') AS estimated_overrides,
    sum(override_gain) FILTER (overridden) AS override_gain
FROM order_results
WHERE order_date > $results_from AND delivery_date > $results_from AND delivery_date <= $through
GROUP BY order_date
HAVING count(profit) > 0
ORDER BY order_date DESC;

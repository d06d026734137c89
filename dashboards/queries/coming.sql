-- Each occasion ahead, over all items, with the item that it moves most.
SELECT
    date, o.name, kind,
    count(*)::INTEGER AS items,
    count(DISTINCT location)::INTEGER AS locations,
    any_value(location) AS location,
    max(times_seen) AS times_seen,
    max(last_seen) AS last_seen,
    sum(usual_demand * last_effect) / nullif(sum(usual_demand) FILTER (last_effect IS NOT NULL), 0) AS last_effect,
    sum(usual_demand * expected_effect) / nullif(sum(usual_demand), 0) AS expected_effect,
    first(item ORDER BY abs(usual_demand * (expected_effect - 1)) DESC, item) AS item,
    first(expected_effect ORDER BY abs(usual_demand * (expected_effect - 1)) DESC, item) AS item_effect,
    min(order_by) AS first_order_by,
    max(order_by) AS last_order_by
FROM occasions AS o
JOIN page_items USING (location, sku)
GROUP BY date, o.name, kind
ORDER BY date, kind <> 'closed', items DESC, o.name;

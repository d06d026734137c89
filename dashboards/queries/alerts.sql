SELECT severity, code, item, location, sku, name, message, details, round(money_at_stake, 2) AS money_at_stake
FROM latest_alerts
LEFT JOIN page_items USING (location, sku)
WHERE code <> 'stale_sales'  -- It has the banner.
    AND NOT (code = 'order_questioned' AND (location, sku) IN (
        SELECT (location, sku) FROM latest_lines
        WHERE questioned AND placed_quantity = order_quantity  -- confirmed
            AND coalesce(details ->> 'due', delivery_date::TEXT) IS NOT DISTINCT FROM delivery_date::TEXT
    ))
-- An alert about a whole file or location has no price on it because it puts everything at stake.
ORDER BY
    sku IS NULL AND money_at_stake IS NULL DESC,
    money_at_stake DESC NULLS LAST,
    severity = 'error' DESC,
    location, sku, code, message;

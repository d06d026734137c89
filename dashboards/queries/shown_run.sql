SELECT
    run_id,
    version,
    epoch_ms(started_at) AS made_at,
    as_of,
    coalesce((SELECT max(date) FROM trading_periods WHERE known AND date <= run.as_of), as_of) AS sales_through,
    coalesce(stale_days, 0) AS stale_days,
    (SELECT any_value(message) FROM latest_alerts WHERE code = 'stale_sales') AS stale_alert,
    (
        SELECT list(DISTINCT details ->> 'source' ORDER BY details ->> 'source') FROM latest_alerts
        WHERE code IN ('source_failed', 'source_late', 'source_refused')
    ) AS lacking_sources,
    coalesce(period, 'day') AS period,
    currency,
    settings ->> '$.mail.sender' AS sender,
    settings ->> '$.language' AS shop_tag
FROM (SELECT * FROM runs WHERE status = 'succeeded' ORDER BY kind = 'run' DESC, run_id DESC LIMIT 1) AS run;

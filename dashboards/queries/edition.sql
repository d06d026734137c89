SELECT
    run_id,
    version,
    epoch_ms(started_at) AS made_at,
    as_of,
    coalesce((SELECT max(date) FROM sales WHERE date <= run.as_of), as_of) AS sales_through,
    coalesce(stale_days, 0) AS stale_days,
    coalesce(period, 'day') AS period,
    currency
FROM (SELECT * FROM runs WHERE status = 'succeeded' ORDER BY kind = 'run' DESC, run_id DESC LIMIT 1) AS run;

SELECT
    run_id, kind, as_of, status, error,
    epoch_ms(started_at) AS started_at,
    (epoch_ms(finished_at) - epoch_ms(started_at)) / 1000 AS seconds
FROM runs
ORDER BY run_id DESC
LIMIT 100;

-- A week belongs to the month that has most of its days. A chain of hundreds of shops gets fewer months.
SELECT strftime(week + 3, '%Y-%m') AS month, *
FROM weekly_stock
QUALIFY dense_rank() OVER (ORDER BY month DESC)
    <= greatest(2, least(13, 2000 // (SELECT greatest(count(DISTINCT location), 1) FROM weekly_stock)))
ORDER BY week, try_cast(location AS BIGINT), location;

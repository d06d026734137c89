-- Each price at which a series sold on a day that had much lower and higher ones, in the item's unit.
-- The dates are from $1 to $2, and the series from $3 to $4.
WITH reported AS NOT MATERIALIZED (
    FROM reported_sales WHERE date BETWEEN $1 AND $2 AND series_id BETWEEN $3 AND $4 AND quantity > 0
),
-- Where each of several files has a part of a day, its prices may differ only between the files.
in_parts AS (
    SELECT date FROM reported_days GROUP BY date, location
    HAVING count(*) > 1 AND (count(from_minute) + count(to_minute) > 0 OR (SELECT overlap FROM sales_rules) = 'add')
),
days AS (
    SELECT date, series_id FROM reported WHERE price_levels IS NOT NULL
    UNION
    SELECT date, series_id FROM reported SEMI JOIN in_parts USING (date) GROUP BY ALL HAVING min(price) < max(price)
),
parts AS (
    SELECT reported.*, CASE WHEN reported.unit IS NULL THEN 1 ELSE factor END AS factor, {'last_date': last_date, 'file': file, 'file_id': file_id} AS precedence
    FROM reported SEMI JOIN days USING (date, series_id) JOIN files USING (file_id)
    LEFT JOIN sales_units USING (series_id, unit)
),
-- Files add up, or hold different hours of the day; or else the greatest of them stands alone.
overlapping AS (
    SELECT date, series_id, max(precedence).file_id AS winner, sum(quantity * factor) AS total
    FROM parts SEMI JOIN (SELECT date, series_id FROM parts GROUP BY ALL HAVING count(*) > 1) USING (date, series_id)
    GROUP BY ALL
),
standing AS (
    SELECT parts.* FROM parts LEFT JOIN overlapping USING (date, series_id)
    WHERE winner IS NULL OR file_id = winner OR (SELECT overlap FROM sales_rules) = 'add'
        OR (date, series_id, round(total, 6)) IN (
            SELECT date, series_id, round(quantity, 6) FROM settled_sales SEMI JOIN in_parts USING (date)
        )
),
levels AS (
    SELECT date, series_id, factor, unnest(price_levels, recursive := true) FROM standing
    UNION ALL BY NAME
    SELECT date, series_id, factor, quantity, price FROM standing WHERE price_levels IS NULL AND price IS NOT NULL
)
SELECT date, series_id, quantity * factor AS quantity, price / factor AS price, share_off, money_off / factor AS money_off,
    minute, last_minute
FROM levels WHERE factor IS NOT NULL

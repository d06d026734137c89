SELECT file, line, reason, left(raw, 300) AS raw, count(*) OVER () AS total
FROM rejected_rows
ORDER BY file, line
LIMIT 500;

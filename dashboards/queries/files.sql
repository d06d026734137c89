SELECT file, status, rows, first_date, last_date, epoch_ms(loaded_at) AS loaded_at
FROM files
ORDER BY last_date DESC NULLS LAST, file;

SELECT date - $through AS day, name FROM holidays ORDER BY date;

SELECT week, location, supplier, round(value, 4) AS value FROM plan_spend ORDER BY week;

SELECT week, sum(earned) AS earned, sum(wasted) AS wasted, sum(missing) AS missing, sum(missed) AS missed
FROM weekly_results
GROUP BY week
ORDER BY week DESC
LIMIT 53;

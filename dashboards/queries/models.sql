SELECT model, cause, count(*) AS series FROM model_choices GROUP BY ALL ORDER BY series DESC, model, cause LIMIT 100;

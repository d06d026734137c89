SELECT name, kind, location, supplier, available, used, wanted, value_of_one_more
FROM limit_usage
ORDER BY value_of_one_more DESC NULLS LAST, name, location, supplier;

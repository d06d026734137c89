SELECT week, outlooks, miss_by_day, miss_by_week, miss_in_all FROM outlook_accuracy WHERE ordered > 0 ORDER BY week;

"""The planner's tables as written in; the same tables by the sales' codes and in each item's unit out."""

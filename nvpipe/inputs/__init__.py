"""Settings and the planner's tables, read into typed frames."""

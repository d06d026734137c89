"""Typed rows in, facts out: sales by day, and the planner's tables."""

"""Placed orders and the planner's files in, the journal and its copy in the warehouse up to date."""

"""Demand, terms and stock in, the best order for each item alone out."""

"""From distribution, item and stock to an order, its reason and its alerts."""

"""Deliveries and demand in; sales, waste, closing stock and profit out."""

"""Demand distributions behind one interface."""

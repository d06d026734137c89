"""Inventory maths, with no input or output."""

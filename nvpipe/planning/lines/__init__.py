"""An order is a set of lines. An item has one for each delivery, and for each supplier."""

"""The dashboard and the order sheets, built from the warehouse."""

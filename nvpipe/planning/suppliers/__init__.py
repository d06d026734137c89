"""Each item's own best order in; one order per supplier and location, on the supplier's terms, out."""

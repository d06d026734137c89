"""A plan in; its reasons, levels, alerts and alternatives out."""

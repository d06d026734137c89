"""From history to a demand distribution per series and coming period."""

"""What each file reported in; one figure per period and series out, with overlaps, units and weeks sorted out."""

"""Changes, the clock and "Run now" in; runs, one at a time, out."""

"""One LightGBM across all series, correcting the smoothing forecast."""

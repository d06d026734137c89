"""Each series' own regression on weekdays, a trend, public holidays and drivers."""

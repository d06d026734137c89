"""Exponential smoothing of all series at once: level, weekday pattern, yearly season and spread."""

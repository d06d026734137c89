"""Scores a replay on what customers wanted, where sold-out shelves hid some of it."""

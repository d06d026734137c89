"""Replays planning over the past, and compares it with plain rules."""

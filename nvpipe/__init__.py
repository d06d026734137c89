"""Sales history in, tomorrow's orders out."""

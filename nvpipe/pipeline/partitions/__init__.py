"""The staged warehouse in; each partition fitted, ordered for, replayed and stored."""

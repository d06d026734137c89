"""A forecast in, the tables and alerts that explain it out."""

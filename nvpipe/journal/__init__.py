"""What people did and counted in, an append-only file out. It is the one thing that cannot be recomputed."""

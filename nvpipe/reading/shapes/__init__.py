"""A grid of cells in, named columns out."""

"""A centre and a spread in, whole distributions and demand paths out."""

"""Recipes and the dishes' sales in; each ingredient's use, its worth, and what the production plan takes, out."""

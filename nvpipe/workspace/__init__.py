"""What a user can say: the settings, and each input table's columns, defined once."""

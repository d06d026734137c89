"""The addresses that the app answers, one file for each part of the day."""

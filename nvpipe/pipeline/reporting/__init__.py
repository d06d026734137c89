"""A finished run in, words for the terminal, Prefect and notifications out."""

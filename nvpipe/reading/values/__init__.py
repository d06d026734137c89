"""Text in; numbers, dates and codes out."""

"""All that can't be worked out again, copied while it is in use, and put back."""

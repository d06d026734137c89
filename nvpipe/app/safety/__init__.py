"""A request in; a refusal, or the person who sent it, out."""

"""`nvpipe serve`: requests from a browser in; calls of the functions that the commands use out."""

"""The `nvpipe` command."""

"""Any file or query in, typed rows out, by way of formats, shapes, values and meaning."""

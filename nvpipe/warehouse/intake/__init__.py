"""Files and databases in; what each of them reported out. `nvpipe.warehouse.loading` is the way in."""

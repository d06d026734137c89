"""How files and databases become the sales table. `nvpipe.warehouse.loading` is the way in."""

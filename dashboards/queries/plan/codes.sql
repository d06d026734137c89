SELECT item, supplier_code FROM items JOIN page_items USING (location, sku) WHERE supplier_code IS NOT NULL;

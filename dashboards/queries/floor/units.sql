SELECT sku, unit, pack_size FROM items WHERE location = $location AND sku IN (SELECT unnest($skus));

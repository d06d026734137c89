-- The other ways to buy each series.

CREATE TABLE offers (
    location VARCHAR, sku VARCHAR, supplier VARCHAR, cost DOUBLE, from_quantity DOUBLE, pack_size DOUBLE,
    lead_time_days DOUBLE, supplier_code VARCHAR
);

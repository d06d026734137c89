-- Buying by supplier and by ingredient.
ALTER TABLE items ADD COLUMN made VARCHAR;
ALTER TABLE items ADD COLUMN pack_name VARCHAR;
ALTER TABLE items ADD COLUMN supplier_code VARCHAR;

CREATE TABLE suppliers (
    location VARCHAR,
    supplier VARCHAR,
    order_cost DOUBLE,
    min_order_value DOUBLE,
    free_delivery_from DOUBLE,
    email VARCHAR,
    customer_number VARCHAR
);

CREATE TABLE supplier_orders (
    run_id INTEGER,
    order_date DATE,
    location VARCHAR,
    supplier VARCHAR,
    lines INTEGER,
    value DOUBLE,
    order_cost DOUBLE,
    reason VARCHAR
);

CREATE TABLE recipes (
    location VARCHAR,
    sku VARCHAR,
    ingredient VARCHAR,
    quantity DOUBLE
);

CREATE TABLE ingredient_use (
    date DATE,
    location VARCHAR,
    sku VARCHAR,
    quantity DOUBLE
);

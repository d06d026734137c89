-- The language in which a supplier gets its orders.

ALTER TABLE suppliers ADD COLUMN language VARCHAR;

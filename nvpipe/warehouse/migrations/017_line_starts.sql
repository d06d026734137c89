-- When a line is made or sent, and what open_orders.csv had for its day before it was placed.

ALTER TABLE orders ADD COLUMN start_date DATE;
ALTER TABLE orders ADD COLUMN already_open DOUBLE;
ALTER TABLE further_lines ADD COLUMN start_date DATE;
ALTER TABLE further_lines ADD COLUMN already_open DOUBLE;
ALTER TABLE records ADD COLUMN already_open DOUBLE;

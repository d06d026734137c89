-- The hours in which an item was out of stock.

ALTER TABLE reported_hours ADD COLUMN sold_out BOOLEAN;

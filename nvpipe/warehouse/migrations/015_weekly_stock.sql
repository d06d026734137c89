-- Stock value, waste and food cost by week.
CREATE TABLE weekly_stock (
    week DATE, location VARCHAR, takings DOUBLE, markdowns DOUBLE, stock_value DOUBLE, purchases DOUBLE, waste_cost DOUBLE,
    expected_cost DOUBLE, compared_cost DOUBLE, actual_cost DOUBLE, missing_cost DOUBLE, items INTEGER,
    items_not_counted INTEGER, items_without_deliveries INTEGER, items_without_stock INTEGER, items_without_waste INTEGER,
    items_without_cost INTEGER, unknown_periods INTEGER
);
CREATE TABLE weekly_items (
    week DATE, location VARCHAR, sku VARCHAR, basis VARCHAR, used DOUBLE, delivered DOUBLE, wasted DOUBLE, missing DOUBLE,
    closing DOUBLE, cleared DOUBLE, takings DOUBLE, markdowns DOUBLE,
    stock_value DOUBLE, purchases DOUBLE, expected_cost DOUBLE, waste_cost DOUBLE,
    unsold_cost DOUBLE, missing_cost DOUBLE, actual_cost DOUBLE, earned DOUBLE, unknown_periods INTEGER
);
ALTER TABLE stock_book ADD COLUMN estimated BOOLEAN;

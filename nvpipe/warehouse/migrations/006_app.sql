CREATE TABLE edits (
    save_key VARCHAR, recorded_at TIMESTAMP, recorded_by VARCHAR, source VARCHAR, input_table VARCHAR, location VARCHAR,
    sku VARCHAR, row_key JSON, column_name VARCHAR, old_value VARCHAR, new_value VARCHAR
);

ALTER TABLE runs ADD COLUMN quick BOOLEAN;

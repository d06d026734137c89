CREATE TABLE run_details (
    run_id INTEGER, dated_by VARCHAR, inputs_key VARCHAR, sales_key VARCHAR, backtest_follows BOOLEAN,
    fault VARCHAR
);
CREATE TABLE plan_keys (partition INTEGER, run_key VARCHAR, partition_key VARCHAR, series_keys UBIGINT[], table_keys VARCHAR[]);
CREATE TABLE plan_parts (partition INTEGER, series INTEGER, table_name VARCHAR, content JSON);

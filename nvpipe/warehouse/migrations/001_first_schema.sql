-- The first schema. Comments are set from nvpipe/warehouse/tables, which a test compares with this file.

CREATE TABLE orders (
    run_id INTEGER,
    order_date DATE,
    delivery_date DATE,
    location VARCHAR,
    sku VARCHAR,
    supplier VARCHAR,
    policy VARCHAR,
    model VARCHAR,
    recommended_quantity DOUBLE,
    order_quantity DOUBLE,
    critical_ratio DOUBLE,
    eoq DOUBLE,
    safety_stock DOUBLE,
    reorder_point DOUBLE,
    order_up_to DOUBLE,
    expected_profit DOUBLE,
    expected_sales DOUBLE,
    expected_leftover DOUBLE,
    expected_lost DOUBLE,
    in_stock_probability DOUBLE,
    fill_rate DOUBLE,
    loss_probability DOUBLE,
    reason VARCHAR,
    pack_size DOUBLE,
    packs DOUBLE,
    price DOUBLE,
    cost DOUBLE,
    salvage DOUBLE,
    goodwill DOUBLE,
    order_cost DOUBLE,
    on_hand DOUBLE,
    on_order DOUBLE,
    cover_until DATE,
    expected_demand DOUBLE,
    projected_stock DOUBLE,
    limited_by VARCHAR,
    override_note VARCHAR,
    expected_waste DOUBLE
);

CREATE TABLE overrides (
    order_date DATE,
    location VARCHAR,
    sku VARCHAR,
    quantity DOUBLE,
    note VARCHAR
);

CREATE TABLE items (
    location VARCHAR,
    sku VARCHAR,
    name VARCHAR,
    category VARCHAR,
    supplier VARCHAR,
    price DOUBLE,
    cost DOUBLE,
    salvage DOUBLE,
    goodwill DOUBLE,
    holding_cost DOUBLE,
    order_cost DOUBLE,
    shelf_life_days DOUBLE,
    lead_time_days DOUBLE,
    pack_size DOUBLE,
    min_order DOUBLE,
    max_stock DOUBLE,
    objective VARCHAR,
    service_target DOUBLE
);

CREATE TABLE profit_curves (
    location VARCHAR,
    sku VARCHAR,
    quantity DOUBLE,
    expected_profit DOUBLE,
    expected_sales DOUBLE,
    expected_leftover DOUBLE,
    in_stock_probability DOUBLE
);

CREATE TABLE service_tradeoff (
    location VARCHAR,
    sku VARCHAR,
    "option" VARCHAR,
    quantity DOUBLE,
    expected_profit DOUBLE,
    fill_rate DOUBLE,
    in_stock_probability DOUBLE
);

CREATE TABLE stock_projection (
    location VARCHAR,
    sku VARCHAR,
    date DATE,
    arriving DOUBLE,
    mean DOUBLE,
    q10 DOUBLE,
    q90 DOUBLE
);

CREATE TABLE inventory_breakdown (
    location VARCHAR,
    sku VARCHAR,
    cycle_stock DOUBLE,
    safety_stock DOUBLE,
    pipeline_stock DOUBLE,
    cycle_value DOUBLE,
    safety_value DOUBLE,
    pipeline_value DOUBLE,
    yearly_demand DOUBLE,
    yearly_ordering_cost DOUBLE,
    yearly_holding_cost DOUBLE
);

CREATE TABLE limit_usage (
    name VARCHAR,
    kind VARCHAR,
    location VARCHAR,
    supplier VARCHAR,
    available DOUBLE,
    used DOUBLE,
    wanted DOUBLE,
    value_of_one_more DOUBLE
);

CREATE TABLE forecasts (
    run_id INTEGER,
    date DATE,
    location VARCHAR,
    sku VARCHAR,
    model VARCHAR,
    mean DOUBLE,
    sd DOUBLE,
    q10 DOUBLE,
    q25 DOUBLE,
    q50 DOUBLE,
    q75 DOUBLE,
    q90 DOUBLE
);

CREATE TABLE forecast_parts (
    date DATE,
    location VARCHAR,
    sku VARCHAR,
    usual_level DOUBLE,
    weekday DOUBLE,
    season DOUBLE,
    holiday DOUBLE,
    drivers DOUBLE,
    recent DOUBLE,
    mean DOUBLE
);

CREATE TABLE model_choices (
    location VARCHAR,
    sku VARCHAR,
    requested VARCHAR,
    model VARCHAR,
    cause VARCHAR
);

CREATE TABLE demand_estimates (
    date DATE,
    location VARCHAR,
    sku VARCHAR,
    quantity DOUBLE,
    estimated_demand DOUBLE,
    lost DOUBLE,
    cause VARCHAR
);

CREATE TABLE weekday_effects (
    location VARCHAR,
    sku VARCHAR,
    weekday INTEGER,
    weekday_name VARCHAR,
    days INTEGER,
    mean DOUBLE,
    effect DOUBLE,
    effect_low DOUBLE,
    effect_high DOUBLE,
    p_value DOUBLE
);

CREATE TABLE price_suggestions (
    location VARCHAR,
    sku VARCHAR,
    periods INTEGER,
    lowest_price DOUBLE,
    highest_price DOUBLE,
    current_price DOUBLE,
    elasticity DOUBLE,
    elasticity_low DOUBLE,
    elasticity_high DOUBLE,
    suggested_price DOUBLE,
    profit_change DOUBLE,
    advice VARCHAR
);

CREATE TABLE series (
    location VARCHAR,
    sku VARCHAR,
    first_date DATE,
    last_date DATE,
    series_id INTEGER
);

CREATE TABLE files (
    file VARCHAR,
    status VARCHAR,
    "rows" BIGINT,
    first_date DATE,
    last_date DATE,
    loaded_at TIMESTAMP,
    run_id INTEGER,
    sha256 VARCHAR,
    file_id INTEGER,
    reading VARCHAR,
    stamp VARCHAR
);

CREATE TABLE rejected_rows (
    file VARCHAR,
    line BIGINT,
    reason VARCHAR,
    raw VARCHAR,
    file_id INTEGER
);

CREATE TABLE runs (
    run_id INTEGER,
    as_of DATE,
    started_at TIMESTAMP,
    finished_at TIMESTAMP,
    status VARCHAR,
    kind VARCHAR,
    version VARCHAR,
    settings JSON,
    input_hashes JSON,
    error VARCHAR,
    period VARCHAR,
    currency VARCHAR,
    stale_days INTEGER
);

CREATE TABLE alerts (
    run_id INTEGER,
    severity VARCHAR,
    code VARCHAR,
    location VARCHAR,
    sku VARCHAR,
    message VARCHAR,
    money_at_stake DOUBLE
);

CREATE TABLE holidays (
    date DATE,
    name VARCHAR
);

CREATE TABLE backtest_gains (
    strategy VARCHAR,
    series INTEGER,
    periods BIGINT,
    profit DOUBLE,
    nvpipe_profit DOUBLE,
    gain DOUBLE,
    gain_low DOUBLE,
    gain_high DOUBLE,
    gap_closed DOUBLE,
    fill_rate DOUBLE,
    waste_rate DOUBLE,
    censored_share DOUBLE
);

CREATE TABLE backtest_summary (
    strategy VARCHAR,
    location VARCHAR,
    sku VARCHAR,
    profit DOUBLE,
    fill_rate DOUBLE,
    in_stock_rate DOUBLE,
    waste_rate DOUBLE,
    cycle_in_stock_rate DOUBLE,
    periods BIGINT,
    demand DOUBLE,
    sold DOUBLE,
    wasted DOUBLE,
    lost DOUBLE,
    censored_periods BIGINT
);

CREATE TABLE backtest_totals (
    strategy VARCHAR,
    date DATE,
    profit DOUBLE,
    nvpipe_profit DOUBLE,
    demand DOUBLE,
    sold DOUBLE,
    wasted DOUBLE
);

CREATE TABLE backtest_days (
    strategy VARCHAR,
    date DATE,
    location VARCHAR,
    sku VARCHAR,
    order_quantity DOUBLE,
    demand DOUBLE,
    sold DOUBLE,
    lost DOUBLE,
    wasted DOUBLE,
    on_hand DOUBLE,
    profit DOUBLE,
    delivered DOUBLE,
    censored BOOLEAN,
    ran_out BOOLEAN
);

CREATE TABLE backtest_forecasts (
    date DATE,
    location VARCHAR,
    sku VARCHAR,
    mean DOUBLE,
    q10 DOUBLE,
    q25 DOUBLE,
    q50 DOUBLE,
    q75 DOUBLE,
    q90 DOUBLE
);

CREATE TABLE calibration (
    quantile VARCHAR,
    promised DOUBLE,
    achieved DOUBLE,
    achieved_below DOUBLE,
    periods BIGINT
);

CREATE TABLE schema_versions (
    version INTEGER,
    applied_at TIMESTAMP,
    release VARCHAR
);

CREATE TABLE series_codes (
    series_id INTEGER,
    location VARCHAR,
    sku VARCHAR
);

-- Naming the compression of the two big tables saves DuckDB from trying every kind on every row.
CREATE TABLE reported_sales (
    file_id INTEGER USING COMPRESSION bitpacking,
    date DATE USING COMPRESSION bitpacking,
    series_id INTEGER USING COMPRESSION bitpacking,
    quantity DOUBLE USING COMPRESSION alp,
    sold_out BOOLEAN USING COMPRESSION rle,
    stocked DOUBLE USING COMPRESSION alp,
    price DOUBLE USING COMPRESSION alp
);

CREATE TABLE settled_sales (
    date DATE USING COMPRESSION bitpacking,
    series_id INTEGER USING COMPRESSION bitpacking,
    quantity DOUBLE USING COMPRESSION alp,
    sold_out BOOLEAN USING COMPRESSION rle,
    stocked DOUBLE USING COMPRESSION alp,
    price DOUBLE USING COMPRESSION alp
);

CREATE TABLE reported_days (
    file_id INTEGER,
    date DATE,
    location VARCHAR,
    complete BOOLEAN
);

CREATE TABLE trading_periods (
    date DATE,
    location VARCHAR,
    known BOOLEAN
);

CREATE TABLE sales_rules (
    period VARCHAR,
    overlap VARCHAR
);

CREATE TABLE load_alerts (
    run_id INTEGER,
    file_id INTEGER,
    severity VARCHAR,
    code VARCHAR,
    location VARCHAR,
    sku VARCHAR,
    message VARCHAR,
    money_at_stake DOUBLE
);

CREATE TABLE backtest_checkpoints (
    "partition" INTEGER,
    "key" VARCHAR,
    last_date DATE
);

-- Codes on every row would double the time of a load and the size of the file.
CREATE VIEW sales AS
SELECT date, location, sku, quantity, sold_out, stocked, price, series_id
FROM settled_sales
JOIN series_codes USING (series_id);

CREATE VIEW latest_orders AS
SELECT * FROM orders
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

CREATE VIEW latest_forecasts AS
SELECT * FROM forecasts
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

CREATE VIEW latest_alerts AS
SELECT * FROM alerts
WHERE run_id = (SELECT max(run_id) FROM runs WHERE status = 'succeeded' AND kind = 'run');

CREATE VIEW demand_history AS
SELECT
    date, location, sku, s.quantity, s.sold_out,
    coalesce(e.estimated_demand, s.quantity) AS estimated_demand,
    coalesce(e.lost, 0) AS lost,
    e.cause
FROM sales AS s
LEFT JOIN demand_estimates AS e USING (date, location, sku);

-- What past orders earned against the sales that followed, had they been placed as written.
CREATE VIEW order_results AS
WITH last_runs AS (
    SELECT order_date, location, max(run_id) AS run_id
    FROM orders
    WHERE run_id IN (SELECT run_id FROM runs WHERE status = 'succeeded')
    GROUP BY ALL
),
faced AS (
    SELECT
        o.*,
        s.quantity AS sales,
        coalesce(s.sold_out, false) AS sold_out,
        -- Goods that keep are sold over many periods, from many orders: no profit belongs to one of them.
        o.policy = 'newsvendor' AS measurable,
        o.order_quantity + coalesce(o.projected_stock, 0) AS offered,
        o.recommended_quantity + coalesce(o.projected_stock, 0) AS recommended_offer
    FROM orders AS o
    JOIN last_runs USING (order_date, location, run_id)
    JOIN sales AS s ON s.date = o.delivery_date AND s.location = o.location AND s.sku = o.sku
    WHERE o.order_quantity IS NOT NULL AND o.policy <> 'none'
)
SELECT
    run_id, order_date, delivery_date, location, sku, recommended_quantity, order_quantity,
    order_quantity IS DISTINCT FROM recommended_quantity AS overridden,
    sales, sold_out,
    CASE
        WHEN NOT measurable THEN 'keeps'
        WHEN sold_out AND greatest(offered, recommended_offer) > sales THEN 'sold_out'
        ELSE 'measured'
    END AS basis,
    expected_profit,
    CASE WHEN measurable THEN
        (price - salvage) * least(offered, sales) - (cost - salvage) * offered
        - goodwill * greatest(sales - offered, 0) - if(order_quantity > 0, order_cost, 0)
    END AS profit,
    CASE WHEN measurable THEN
        (price - salvage) * least(recommended_offer, sales) - (cost - salvage) * recommended_offer
        - goodwill * greatest(sales - recommended_offer, 0) - if(recommended_quantity > 0, order_cost, 0)
    END AS recommended_profit,
    CASE WHEN basis = 'measured' THEN profit - recommended_profit END AS override_gain
FROM faced;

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

-- An ingredient's own sales are not its demand, so its orders have no result here.
CREATE OR REPLACE VIEW order_results AS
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
        AND (o.location, o.sku) NOT IN (SELECT location, ingredient FROM recipes)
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
        - goodwill * greatest(sales - offered, 0) - CASE WHEN order_quantity > 0 THEN order_cost ELSE 0 END
    END AS profit,
    CASE WHEN measurable THEN
        (price - salvage) * least(recommended_offer, sales) - (cost - salvage) * recommended_offer
        - goodwill * greatest(sales - recommended_offer, 0) - CASE WHEN recommended_quantity > 0 THEN order_cost ELSE 0 END
    END AS recommended_profit,
    CASE WHEN basis = 'measured' THEN profit - recommended_profit END AS override_gain
FROM faced;

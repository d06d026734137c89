CREATE TABLE backtest_hidden (
    strategy VARCHAR,
    location VARCHAR,
    sku VARCHAR,
    profit DOUBLE,
    nvpipe_profit DOUBLE,
    demand DOUBLE,
    sold DOUBLE,
    wasted DOUBLE,
    short_periods BIGINT
);

CREATE TABLE hidden_demand (date DATE, location VARCHAR, sku VARCHAR, lost DOUBLE, outcomes FLOAT[], doubt DOUBLE);

ALTER TABLE backtest_summary ADD COLUMN nvpipe_profit DOUBLE;
ALTER TABLE backtest_totals ADD COLUMN hindsight_profit DOUBLE;
ALTER TABLE backtest_totals ADD COLUMN gain_if_less_hidden DOUBLE;
ALTER TABLE backtest_totals ADD COLUMN gain_if_more_hidden DOUBLE;
ALTER TABLE backtest_gains ADD COLUMN hindsight_profit DOUBLE;
ALTER TABLE backtest_gains ADD COLUMN hidden_gain DOUBLE;
ALTER TABLE backtest_gains ADD COLUMN verdict VARCHAR;
ALTER TABLE backtest_gains ADD COLUMN headline BOOLEAN;

-- Until the next backtest, the page shows the one that is stored.
UPDATE backtest_summary AS rule SET nvpipe_profit = ours.profit
FROM backtest_summary AS ours
WHERE ours.strategy = 'nvpipe' AND ours.location = rule.location AND ours.sku = rule.sku;
UPDATE backtest_gains SET
    hidden_gain = 0,
    verdict = CASE
        WHEN gain_low IS NULL THEN 'too_short' WHEN gain_low > 0 THEN 'ahead' WHEN gain_high < 0 THEN 'behind' ELSE 'luck'
    END,
    headline = strategy IS NOT DISTINCT FROM (
        SELECT strategy FROM backtest_gains WHERE strategy NOT IN ('nvpipe', 'hindsight') AND gain IS NOT NULL
        ORDER BY periods DESC, gain, strategy LIMIT 1
    );

-- Both views judge a sold-out period by hidden_demand, and outside the backtest's span by demand_estimates.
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
        coalesce(s.sold_out, false) OR e.lost IS NOT NULL AS sold_out,
        coalesce(hidden.outcomes::DOUBLE[], [coalesce(e.lost, 0)]) AS beyond,
        -- Goods that keep are sold over many periods, from many orders: no profit belongs to one of them.
        o.policy = 'newsvendor' AS measurable,
        o.order_quantity + coalesce(o.projected_stock, 0) AS offered,
        o.recommended_quantity + coalesce(o.projected_stock, 0) AS recommended_offer
    FROM orders AS o
    JOIN last_runs USING (order_date, location, run_id)
    JOIN sales AS s ON s.date = o.delivery_date AND s.location = o.location AND s.sku = o.sku
    LEFT JOIN hidden_demand AS hidden ON hidden.date = s.date AND hidden.location = s.location AND hidden.sku = s.sku
    LEFT JOIN demand_estimates AS e ON e.date = s.date AND e.location = s.location AND e.sku = s.sku AND e.cause = 'sold_out'
    WHERE o.order_quantity IS NOT NULL AND o.policy <> 'none'
        AND (o.location, o.sku) NOT IN (SELECT location, ingredient FROM recipes)
),
served AS (
    SELECT *, sales + list_avg(beyond) AS demand,
        (SELECT avg(least(offered, sales + more)) FROM unnest(beyond) AS outcomes(more)) AS sold,
        (SELECT avg(least(recommended_offer, sales + more)) FROM unnest(beyond) AS outcomes(more)) AS recommended_sold
    FROM faced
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
        (price - salvage) * sold - (cost - salvage) * offered
        - goodwill * (demand - sold) - CASE WHEN order_quantity > 0 THEN order_cost ELSE 0 END
    END AS profit,
    CASE WHEN measurable THEN
        (price - salvage) * recommended_sold - (cost - salvage) * recommended_offer
        - goodwill * (demand - recommended_sold) - CASE WHEN recommended_quantity > 0 THEN order_cost ELSE 0 END
    END AS recommended_profit,
    profit - recommended_profit AS override_gain
FROM served;

CREATE OR REPLACE VIEW override_results AS
WITH overridden AS (
    SELECT orders.*, order_quantity - recommended_quantity AS more, policy = 'newsvendor' AS fresh
    FROM orders
    JOIN (SELECT order_date, location, max(run_id) AS run_id FROM orders GROUP BY ALL) USING (order_date, location, run_id)
    WHERE order_quantity <> recommended_quantity AND policy <> 'none' AND price IS NOT NULL AND cost IS NOT NULL
        AND cover_until <= (SELECT max(last_date) FROM series)
),
outcomes AS (
    SELECT o.order_date, o.location, o.sku, more, outcome, sum(quantity) AS sold,
        sum(coalesce(hidden.outcomes[outcome], h.lost)) AS lost
    FROM overridden AS o
    JOIN demand_history AS h ON h.location = o.location AND h.sku = o.sku AND h.date BETWEEN delivery_date AND cover_until
    LEFT JOIN hidden_demand AS hidden ON hidden.date = h.date AND hidden.location = o.location AND hidden.sku = o.sku
    CROSS JOIN range(1, 11) AS each_of(outcome)
    GROUP BY ALL
),
seen AS (
    SELECT order_date, location, sku, any_value(sold) AS sold, avg(least(lost, abs(more))) AS lost
    FROM outcomes GROUP BY ALL
),
shelf AS (
    SELECT o.order_date, o.location, o.sku, any_value(holding_cost) AS holding_cost,
        sum(wasted) FILTER (date <= cover_until) + sum(closing) FILTER (date = cover_until) AS left_over,
        sum(wasted) AS wasted
    FROM overridden AS o
    JOIN items AS i ON i.location = o.location AND i.sku = o.sku
    JOIN stock_book AS b ON b.location = o.location AND b.sku = o.sku
        AND date BETWEEN delivery_date AND greatest(cover_until, delivery_date + coalesce(shelf_life_days, 1)::INTEGER - 1)
    GROUP BY ALL
),
faced AS (
    SELECT *,
        CASE WHEN more < 0 THEN -lost
            WHEN fresh THEN greatest(more - greatest(order_quantity + coalesce(projected_stock, 0) - sold, 0), 0)
            ELSE greatest(more - left_over, 0)
        END AS more_sold
    FROM overridden JOIN seen USING (order_date, location, sku) LEFT JOIN shelf USING (order_date, location, sku)
    WHERE fresh OR left_over IS NOT NULL
),
priced AS (
    SELECT *,
        CASE WHEN fresh OR (more < 0 AND wasted > 0) THEN more - more_sold ELSE least(greatest(more - more_sold, 0), wasted) END
            AS more_wasted
    FROM faced
)
SELECT order_date, location, sku, recommended_quantity, order_quantity,
    CASE WHEN fresh AND (more > 0 OR lost = 0) THEN 'measured' ELSE 'estimated' END AS basis,
    (price - cost + goodwill) * more_sold - (cost - salvage) * more_wasted
        - (more - more_sold - more_wasted) * coalesce(holding_cost, 0) * (cover_until - delivery_date + 1) / 365
        - CASE WHEN fresh THEN order_cost * (sign(order_quantity) - sign(recommended_quantity)) ELSE 0 END AS gain
FROM priced;

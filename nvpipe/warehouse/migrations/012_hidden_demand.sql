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

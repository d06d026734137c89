SELECT
    (SELECT min(first_date) FROM series) AS first_date,
    -- Tells one business's saved edits from another's in the same browser.
    (SELECT epoch_us(min(started_at))::VARCHAR FROM runs WHERE status = 'succeeded') AS identity;

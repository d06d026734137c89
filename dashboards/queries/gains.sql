SELECT strategy, series, periods, profit, nvpipe_profit, hindsight_profit, gain, gain_low, gain_high, gap_closed, verdict,
    headline, fill_rate, waste_rate, censored_share
FROM backtest_gains
ORDER BY strategy = 'nvpipe' DESC, strategy = 'hindsight', series DESC, gain, strategy;

SELECT promised, achieved, achieved_below, periods FROM calibration ORDER BY promised;

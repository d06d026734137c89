// The demand models, in a planner's words. The code follows, because that is what the settings take.
import { t } from "nvpipe/language.js";

const METHODS = {
  smoothing: t("Recent sales, weekday and season"),
  boosted: t("Recent sales, corrected by what all items show"),
  regression: t("Measured effects of weekdays, holidays and promotions"),
  poisson: t("For slow sellers"),
  negative_binomial: t("For slow sellers that sell in bunches"),
  empirical: t("Past sales, just as they were"),
  normal: t("The average, and how much sales vary"),
  weekday_empirical: t("That weekday's past sales, just as they were"),
  weekday_normal: t("That weekday's average, and how much it varies"),
  moving_average: t("The average of the last four weeks"),
};

export const methodName = (code) => (METHODS[code] ? `${METHODS[code]} (${code})` : code);

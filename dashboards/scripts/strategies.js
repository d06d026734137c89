// The replay's ways of ordering, in a planner's words. Colours are mostly Okabe and Ito's, and dashes differ too.
import { withHelp } from "nvpipe/help.js";
import { t, tc } from "nvpipe/language.js";
import { derived, state } from "nvpipe/store.js";

const STRATEGIES = {
  nvpipe: { name: "nvpipe", colour: "#1f5fbf", dash: "solid" },
  current: {
    name: t("What you stocked"), colour: "#18202b", dash: "solid",
    phrase: tc("after 'nvpipe earns more than'", "what you really stocked"),
    help: t("What you really had for sale, going by your sales, deliveries and placed orders."),
  },
  last_week: {
    name: t("Same as last week"), colour: "#d55e00", dash: "dash",
    phrase: tc("after 'nvpipe earns more than'", "ordering what sold a week before"),
    help: t("Orders what sold a week before."),
  },
  average: {
    name: t("Recent average"), colour: "#009e73", dash: "dot",
    phrase: tc("after 'nvpipe earns more than'", "ordering the recent average"),
    help: t("Orders the average sales of the last four weeks."),
  },
  textbook: {
    name: t("Textbook formula"), colour: "#cc79a7", dash: "dashdot",
    phrase: tc("after 'nvpipe earns more than'", "the textbook formula"),
    help: t("Orders the average sales, with more or less by the item's margin and how much its sales vary. It treats all weekdays alike."),
  },
  weekday_average: {
    name: t("Weekday average"), colour: "#8c6d31", dash: "dot",
    phrase: tc("after 'nvpipe earns more than'", "ordering each weekday's average"),
    help: t("For a Monday, it orders the average of the last four Mondays, and so on."),
  },
  weekday_textbook: {
    name: t("Textbook by weekday"), colour: "#6a3d9a", dash: "dashdot",
    phrase: tc("after 'nvpipe earns more than'", "the textbook formula for each weekday"),
    help: t("Orders that weekday's average over the last eight weeks, with more or less by the item's margin and how much its sales vary."),
  },
  days_of_cover: {
    name: t("Days of cover"), colour: "#e69f00", dash: "longdash",
    phrase: tc("after 'nvpipe earns more than'", "a days-of-cover rule"),
    help: t("For goods that keep: tops the stock up to a set number of days of average sales."),
  },
  min_max: {
    name: t("Min and max"), colour: "#56b4e9", dash: "longdashdot",
    phrase: tc("after 'nvpipe earns more than'", "a min and max rule"),
    help: t("For goods that keep: once the stock is below a minimum, it fills it up to a maximum."),
  },
  without_weather: {
    name: t("nvpipe without weather"), colour: "#1f5fbf", dash: "dot",
    phrase: tc("after 'nvpipe earns more than'", "nvpipe without the weather"),
  },
  hindsight: {
    name: t("Perfect foresight"), colour: "#8b95a1", dash: "dot",
    help: t("Orders as if it knew the demand beforehand. Nobody can do that: it shows the most that there was to earn."),
  },
};

export const strategy = (code) => STRATEGIES[code] ?? { name: code, phrase: code, colour: "#59636f", dash: "dash" };

export function strategyWithHelp(code) {
  const { name, help } = strategy(code);
  return help ? withHelp(name, help) : name;
}

/** `yardstick` is what headlines compare with: the shop's own ordering, or else the rule that is hardest to beat. */
export const backtest = derived(() => {
  const ours = state.tables.gains.find((row) => row.strategy === "nvpipe");
  const others = state.tables.gains.filter((row) => row !== ours && row.strategy !== "hindsight" && row.gain !== null);
  const withoutWeather = others.find((row) => row.strategy === "without_weather");
  const rules = others.filter((row) => row !== withoutWeather);
  const yardstick = rules.find((rule) => rule.headline);
  return { ours, rules, yardstick, withoutWeather, replayedDates: [...new Set(state.tables.totals.map((row) => row.date))] };
});

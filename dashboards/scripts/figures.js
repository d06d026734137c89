// The names of the figures that several cards show, each with its help.
import { withHelp } from "nvpipe/help.js";
import { t } from "nvpipe/language.js";

export const expectedProfitHelp = t("What the order earns on average: the margin on what sells, less the cost of what is left over.");
export const runsShortHelp = t(
  "How often the order will not be enough for every customer. For goods that keep, it counts the orders that run out before the next one comes. Never running short would mean a lot of leftovers.",
);

export const demandServedHelp = t("The share of what customers want that you have for them. If they want 100 rolls and get 95, it is 95%.");

export const expectedProfit = () => withHelp(t("Expected profit"), expectedProfitHelp);
export const runsShort = () => withHelp(t("Runs short"), runsShortHelp);
export const demandServed = () => withHelp(t("Demand served"), demandServedHelp);
export const goodsWasted = () => withHelp(t("Goods wasted"), t("The share of the goods that did not sell before they went off."));
export const gain = () => withHelp(t("nvpipe's gain"), t("nvpipe's profit less the profit of this way of ordering. A minus means that nvpipe earned less."));
export const yourQuantitiesEarned = (label) => withHelp(label, t("The profit on the quantities that people typed, less what the recommended ones would have earned. A minus means that nvpipe's were better."));

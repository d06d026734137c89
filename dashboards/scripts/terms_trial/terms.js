// What the terms that can be tried are called.
import { t } from "nvpipe/language.js";
import { percent, units, weekdayNames, written } from "nvpipe/local.js";

const amount = (value) => written(value, { minimumFractionDigits: 2 });
const amountOrChange = (value, change) => t("{amount}, or +{share}", { amount: amount(value), share: percent(change) });
const [monday, , , thursday, friday] = weekdayNames("short").map((name) => name.replace(".", ""));

/** Each has its name, an example of its value, and what the name leaves unsaid. */
const TERMS = {
  availability: [t("Demand served"), percent(0.98)],
  in_stock: [t("Days in stock"), percent(0.95)],
  price: [t("Price"), amountOrChange(2.5, 0.05)],
  cost: [t("Cost"), amountOrChange(0.8, 0.1)],
  salvage: [t("Leftover value"), amount(0.3)],
  goodwill: [t("Goodwill"), amount(0.5), t("per missed sale")],
  holding_cost: [t("Holding cost"), amount(0.4), t("per unit and year")],
  order_cost: [t("Order cost"), "15", t("per order")],
  pack_size: [t("Pack size"), "12"],
  min_order: [t("Minimum order"), "24"],
  lead_time_days: [t("Lead time in days"), "2"],
  lead_time_sd_days: [t("Lead time varies by (days)"), "1"],
  order_days: [t("Order days"), `${monday} ${thursday}`],
  delivery_days: [t("Delivery days"), `${monday}-${friday}`],
  shelf_life_days: [t("Shelf life in days"), "3"],
  max_stock: [t("Maximum stock"), "200"],
  space: [t("Space per unit"), units(1.5)],
  objective: [t("Objective"), "profit"],
  service_target: [t("Service target"), percent(0.95)],
};

export const nameOfTerm = (term) => TERMS[term]?.[0] ?? term;
export const titleOfTerm = (term) => (TERMS[term]?.[2] ? `${nameOfTerm(term)} (${TERMS[term][2]})` : nameOfTerm(term));
export const exampleOfTerm = (term) => TERMS[term] && t("Such as {example}", { example: TERMS[term][1] });

// The top of the item view: the order, its reason, its alerts, and the technical figures a click away.
import { alertList } from "nvpipe/alerts.js";
import { isEdited, isOverridden, noteOf, quantityOf, sheetLines } from "nvpipe/edits.js";
import * as figures from "nvpipe/figures.js";
import { methodName } from "nvpipe/forecast_methods.js";
import * as format from "nvpipe/format.js";
import { withHelp } from "nvpipe/help.js";
import { t, tn } from "nvpipe/language.js";
import { linesOf, whichLine } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { weekly } from "nvpipe/run.js";
import { state } from "nvpipe/store.js";

const { about, percent, unitPrice, units } = format;
const days = (value) => tn("{n} day", "{n} days", value);
const unlessZero = (write) => (value) => value !== 0 && write(value);
const BY_UNIT = { days, units, "money per unit": unitPrice, "money per unit per year": unitPrice, "money per order": unitPrice };
const BY_KIND = { choice: (code) => CHOICES[code] ?? code, number: units, date: format.fullDate, share: (value) => percent(value, 1), flag: (value) => (value ? t("Yes") : t("No")) };
/** In place of a column's own description, where that is written for a file. */
const TERMS_HELP = {
  salvage: t("What a leftover still fetches, for example when you sell it off."),
  goodwill: t("What a missed sale costs you on top of the margin, because the customer may not come back."),
  holding_cost: t("What it costs to keep one unit in stock for a year."),
  order_cost: t("What one order of this item costs you, whatever its size."),
  lead_time_days: t("The days from placing an order until the goods are on the shelf."),
  objective: t("What the quantity is chosen for: the most profit, or a service target that you set."),
  service_target: t("The share of the demand that you want to serve, or of the days on which you want to be in stock."),
};
const CHOICES = { profit: t("Profit"), in_stock: t("Days in stock"), fill_rate: t("Demand served") };
const POLICIES = {
  newsvendor: weekly ? t("Fresh for each week") : t("Fresh for each day"),
  order_up_to: t("Topped up to a level"),
  reorder_point: t("When stock runs low"),
  none: t("Not ordered"),
};

/** A column of items.csv. An amount that was left at 0 is not worth a line, but a lead time of 0 days is. */
function termFact(term) {
  const write = BY_UNIT[term.unit] ?? BY_KIND[term.kind] ?? String;
  return [term.name, term.label, term.default === 0 && write !== days ? unlessZero(write) : write, TERMS_HELP[term.name] ?? term.description?.replaceAll("`", "")];
}

const FACTS = [
  ...state.run.terms.map(termFact),
  ["policy", t("How it is ordered"), (code) => POLICIES[code] ?? code],
  ["critical_ratio", t("How often it pays to have enough"), (value) => percent(value, 1), t("The order earns most if it is enough this often. The more a missed sale costs against a leftover, the higher this is.")],
  ["cover_until", t("Must last until"), format.shortDate],
  ["expected_demand", t("Expected demand"), about, t("What customers are expected to want, from this delivery until the date that it must last to.")],
  ["on_hand", t("On hand"), about],
  ["on_order", t("On order"), unlessZero(about)],
  ["projected_stock", t("Left at delivery"), unlessZero(about), t("The stock that is expected to be left when this order arrives.")],
  ["safety_stock", t("Safety stock"), about, t("Stock on top of the expected demand, in case you are busier than usual or a delivery is late.")],
  ["cycle_stock", t("Stock between deliveries"), about, t("What you hold on average because a delivery takes a while to sell. Safety stock comes on top.")],
  ["pipeline_stock", t("Usually on order"), about, t("How much is ordered and not yet delivered, on average.")],
  ["reorder_point", t("Reorder point"), about, t("nvpipe orders when the stock on hand and on order falls to this.")],
  ["order_up_to", t("Topped up to"), about, t("Each order brings the stock on hand and on order up to this level.")],
  ["eoq", t("Cheapest order size"), about, t("Smaller orders would cost more in order costs, and larger ones more in holding cost.")],
  ["fill_rate", t("Demand served"), (value) => percent(value, 1), figures.demandServedHelp],
  ["loss_probability", t("Chance of a loss"), (value) => percent(value, 1), t("The chance that so little sells that this order loses money.")],
  ["limited_by", t("Limited by"), String],
  ["model", t("Forecast method"), methodName],
  ["model_cause", t("Why that method"), String],
];

function workings(facts) {
  const entries = FACTS.map(([field, label, write, help]) => {
    const text = facts[field] !== null && write(facts[field]);
    return text && el("div", el("dt", help ? withHelp(label, help) : label), el("dd", text));
  });
  return el("details.workings", el("summary", t("The numbers behind it")), el("dl.facts", entries));
}

function furtherLine(line) {
  const quantity = quantityOf(line) === null ? t("count the stock") : format.inUnit(quantityOf(line), line);
  // Translators: `which` is "for {date}" or "for {date} from {supplier}".
  return el("p.further-line", el("strong", t("Also {which}: {quantity}.", { which: whichLine(line), quantity })), " ", isEdited(line) ? t("Your own quantity. The sheet is not updated for it yet.") : line.reason);
}

export function decisionCard(line, detail = undefined) {
  const quantity = quantityOf(line);
  const undecided = line.order_date === null ? format.UNKNOWN : t("Count stock");
  const further = linesOf(line).slice(1).map(({ at }) => sheetLines()[at]);
  const inAll = further.reduce((sum, other) => sum + quantityOf(other), quantity);
  const amount = el(
    "div.amount",
    el("small", line.order_date ? format.orderFor(format.shortPeriod(line.order_date)) : t("No order")),
    el("strong", { id: "item-quantity" }, quantity === null ? undecided : format.inUnits(quantity, line)),
    el("small", format.joined([format.inPacks(quantity, line), whichLine(line)])),
    inAll > quantity && el("small", el("strong", t("{quantity} on all its lines", { quantity: format.inUnit(inAll, line) }))),
  );
  const own = line.recommended === null ? t("Your own quantity") : t("Your own quantity; nvpipe recommends {quantity}", { quantity: units(line.recommended) });
  const yours = format.joined([isOverridden(line) && own, isEdited(line) && t("The sheet is not updated yet"), noteOf(line)]);
  const forOthers = detail?.facts.supplies_others && el("p", el("small", t("This location supplies others, so the expected demand above includes theirs. Sales and profit count where the item is sold.")));
  const reason = el("div.reason", yours && el("p", el("strong", yours)), el("p", line.reason ?? t("Nothing was ordered for this item.")), further.map(furtherLine), forOthers);
  const alerts = state.tables.alerts.filter((alert) => alert.item === line.item);
  return el(
    "section.card",
    { id: "decision" },
    el("div.decision", amount, reason),
    alerts.length > 0 && alertList("decision", alerts, { first: 5, named: false }),
    detail && workings({ ...detail.facts, policy: line.policy }),
  );
}

// Profit against quantity, with a slider to try another order.
import { ACCENT, INK, chart, column, hover, marker, percentTicks } from "nvpipe/charts.js";
import { outcomeAt } from "nvpipe/curve.js";
import { card } from "nvpipe/dom.js";
import { noteOf, quantityOf } from "nvpipe/edits.js";
import * as figures from "nvpipe/figures.js";
import * as format from "nvpipe/format.js";
import { t, tc } from "nvpipe/language.js";
import { keyOf, lastsOnePeriod } from "nvpipe/lines.js";
import { el } from "nvpipe/render.js";
import { runsShort } from "nvpipe/sheet_row.js";
import { state, update } from "nvpipe/store.js";

function curveChart(line, { profit_curve: curve, facts }, outcome) {
  const [figure, title] = outcome.profit === null ? ["in_stock", t("Chance of having enough")] : ["profit", format.moneyAxis(t("Expected profit"))];
  const write = figure === "profit" ? format.money : format.percent;
  // Ordering nothing saves the order cost, so it stands apart from the curve.
  const apart = figure === "profit" && facts.order_cost > 0 && curve[0].quantity === 0 ? 1 : 0;
  const through = (points) => ({ x: column(points, "quantity"), y: column(points, figure), hovertext: column(points, figure).map((value) => write(value)), hovertemplate: hover("%{x:,}", "%{hovertext}") });
  const traces = [
    { ...through(curve.slice(apart)), mode: "lines", line: { color: ACCENT, width: 2.5 } },
    { ...through(curve.slice(0, apart)), mode: "markers+text", marker: { size: 8, color: ACCENT }, text: ` ${t("No order")}`, textposition: "top right" },
    { ...through([outcome]), mode: "markers", marker: { size: 13, color: INK, line: { color: "#fff", width: 2 } } },
  ];
  const y = { title, zeroline: true, ...(figure === "profit" ? {} : percentTicks) };
  const advice = line.recommended === null ? {} : marker(line.recommended, format.labelled(t("Recommended"), format.units(line.recommended)));
  return chart(t("Expected profit against the quantity ordered"), traces, { x: { title: t("Order ({unit})", { unit: format.unitOf(line) }) }, y, ...advice });
}

function readouts(line, outcome, best) {
  const readout = (id, label, value, detail) => el("div", el("dt", label), el("dd", { id }, value, detail && el("small", ` ${detail}`)));
  const waste = lastsOnePeriod(line) && line.cost !== null && `(${format.money(outcome.leftover * (line.cost - line.salvage))})`;
  return [
    outcome.profit !== null && readout("trial-profit", figures.expectedProfit(), [outcome.estimated && "≈ ", format.money(outcome.profit)]),
    outcome.profit !== null && best && readout("trial-change", t("Against the recommendation"), format.moneyChange(outcome.profit - best.profit)),
    readout("trial-waste", lastsOnePeriod(line) ? t("Expected waste") : t("Left at the end"), format.inUnits(outcome.leftover, line, format.about), waste),
    readout("trial-risk", figures.runsShort(), runsShort(line, outcome.in_stock), `(${format.percent(1 - outcome.in_stock)})`),
  ];
}

export function whatIfCard(line, detail) {
  const curve = detail.profit_curve;
  if (curve.length < 2) return false;
  const step = line.pack_size || 1;
  const standing = quantityOf(line) ?? 0;
  const best = line.recommended === null ? null : outcomeAt(detail, line.recommended);
  // A trial keeps the line as it was when the slider was first moved, which is what its author saw.
  const trial = state.trial && keyOf(state.trial.line) === keyOf(line) ? state.trial : { line, quantity: standing, note: noteOf(line) };
  const tryOut = (change) => update({ trial: { ...trial, ...change } });
  // The slider moves in packs, but an override need not be whole packs.
  const { quantity, note } = trial;
  const max = Number((Math.ceil(Math.max(curve.at(-1).quantity, standing, quantity) / step) * step).toFixed(6));
  const outcome = outcomeAt(detail, quantity);
  function onsubmit(event) {
    event.preventDefault();
    event.target.trial.focus({ preventScroll: true }); // The button is about to be disabled.
    state.host.setQuantity(trial.line, quantity, note.trim());
    update({ trial: undefined });
  }
  const amount = el("span", el("small", format.inPacks(quantity, line), " "), el("strong", format.inUnit(quantity, line)));
  const slider = el("input", { type: "range", id: "trial", min: 0, max, step, value: quantity, oninput: ({ target }) => tryOut({ quantity: target.valueAsNumber }) });
  const noteBox = el("input", { type: "text", id: "trial-note", placeholder: t("Note (optional)"), "aria-label": tc("a noun", "Note"), value: note, oninput: ({ target }) => tryOut({ note: target.value }) });
  const isAsItStands = quantity === standing && note.trim() === noteOf(line);
  const keep = el("button.primary", { type: "submit", id: "use-trial", disabled: isAsItStands }, tc("a button", "Order {quantity}", { quantity: format.inUnit(quantity, line) }));
  const label = el("label", { for: "trial" }, t("Quantity to order"), amount);
  const controls = el("form.controls", { onsubmit }, el("div", label, slider), el("dl.readouts", readouts(line, outcome, best)), el("div.actions", noteBox, keep));
  const explanation = t("Move the slider to see what another quantity would do.");
  return card({ id: "what-if", title: t("What if you order more, or less?"), explanation }, el("div.what-if", curveChart(line, detail, outcome), controls));
}

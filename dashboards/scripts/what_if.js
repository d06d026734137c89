// Profit against quantity, with a slider to try another order.
import { ACCENT, INK, column, draw, emptyChart, marker } from "nvpipe/charts.js";
import { outcomeAt } from "nvpipe/curve.js";
import { lastsOnePeriod } from "nvpipe/data.js";
import { card, el, fill } from "nvpipe/dom.js";
import { edit, noteOf, quantityOf } from "nvpipe/edits.js";
import * as format from "nvpipe/format.js";
import { sellsOut } from "nvpipe/sheet_row.js";

function drawCurve(element, line, { profit_curve: curve, facts }, outcome) {
  const [figure, title] = outcome.profit === null ? ["in_stock", "Chance of having enough"] : ["profit", format.moneyAxis("Expected profit")];
  const hovertemplate = `%{x:,}: %{y:${figure === "profit" ? ",.2f" : ".0%"}}<extra></extra>`;
  // Ordering nothing saves the order cost, so it stands apart from the curve.
  const apart = figure === "profit" && facts.order_cost > 0 && curve[0].quantity === 0 ? 1 : 0;
  const through = (points) => ({ x: column(points, "quantity"), y: column(points, figure), hovertemplate });
  const traces = [
    { ...through(curve.slice(apart)), mode: "lines", line: { color: ACCENT, width: 2.5 } },
    { ...through(curve.slice(0, apart)), mode: "markers+text", marker: { size: 8, color: ACCENT }, text: " No order", textposition: "top right" },
    { ...through([outcome]), mode: "markers", marker: { size: 13, color: INK, line: { color: "#fff", width: 2 } } },
  ];
  const y = { title, zeroline: true, tickformat: figure === "profit" ? "" : ".0%" };
  const advice = line.recommended === null ? {} : marker(line.recommended, `Recommended ${format.units(line.recommended)}`);
  draw(element, traces, { x: { title: `Order (${format.unitOf(line)})` }, y, ...advice });
}

function readouts(line, outcome, best) {
  const readout = (id, label, value, detail) => el("div", el("dt", label), el("dd", { id }, value, detail && el("small", ` ${detail}`)));
  const waste = lastsOnePeriod(line) && line.cost !== null && `(${format.money(outcome.leftover * (line.cost - line.salvage))})`;
  return [
    outcome.profit !== null && readout("trial-profit", "Expected profit", [outcome.estimated && "≈ ", format.money(outcome.profit)]),
    outcome.profit !== null && best && readout("trial-change", "Against the recommendation", format.moneyChange(outcome.profit - best.profit)),
    readout("trial-waste", lastsOnePeriod(line) ? "Expected waste" : "Left at the end", `${format.about(outcome.leftover)} ${format.unitOf(line)}`, waste),
    readout("trial-risk", "Sells out", sellsOut(line, outcome.in_stock), `(${format.percent(1 - outcome.in_stock)})`),
  ];
}

export function whatIfCard(line, detail) {
  const curve = detail.profit_curve;
  if (curve.length < 2) return false;
  const step = line.pack_size || 1;
  const standing = quantityOf(line) ?? 0;
  const best = line.recommended === null ? null : outcomeAt(detail, line.recommended);
  const max = Number((Math.ceil(Math.max(curve.at(-1).quantity, standing) / step) * step).toFixed(6));
  const slider = el("input", { type: "range", id: "trial", min: 0, max, step, value: standing });
  const note = el("input", { type: "text", id: "trial-note", placeholder: "Note (optional)", "aria-label": "Note", value: noteOf(line) });
  const keep = el("button.primary", { type: "submit", id: "use-trial" });
  const [amount, figures] = [el("span"), el("dl.readouts")];
  const picture = emptyChart("Expected profit against the quantity ordered");
  // The slider moves in packs, but an override need not be whole packs.
  let quantity = standing;

  function show() {
    const outcome = outcomeAt(detail, quantity);
    fill(amount, el("small", format.inPacks(quantity, line), " "), el("strong", format.inUnit(quantity, line)));
    fill(figures, readouts(line, outcome, best));
    keep.textContent = `Order ${format.inUnit(quantity, line)}`;
    keep.disabled = quantity === standing && note.value.trim() === noteOf(line);
    drawCurve(picture, line, detail, outcome);
  }
  slider.addEventListener("input", () => {
    quantity = slider.valueAsNumber;
    show();
  });
  note.addEventListener("input", show);
  const onsubmit = (event) => {
    event.preventDefault();
    edit(line, quantity, note.value.trim());
  };
  show();
  const label = el("label", { for: "trial" }, "Units to order", amount);
  const controls = el("form.controls", { onsubmit }, el("div", label, slider), figures, el("div.actions", note, keep));
  const explanation = "Move the slider to see what another quantity would do.";
  return card({ id: "what-if", title: "What if you order more, or less?", explanation }, el("div.what-if", picture, controls));
}

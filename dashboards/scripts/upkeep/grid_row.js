// One row of a grid, and what it says about the value that holds.
import { el, fill } from "nvpipe/dom.js";
import { label, orBlank, recordedAt } from "nvpipe/app/words.js";

export const nameOfRow = ({ row }) => Object.values(row).filter(Boolean).join(" · ");

export function originInWords(origin, file) {
  if (!origin) return "";
  if (origin.source === "file") return `${origin.by} changed it by ${recordedAt(origin.at)}, and holds. The app had ${orBlank(origin.other)}.`;
  return `Set here by ${origin.by} on ${recordedAt(origin.at)}.${origin.other === null ? "" : ` It holds over the ${origin.other} in ${file}.`}`;
}

/** `shown` is the app's { row, cells, origins }. `actions` has `save(name, text)`, `explain(column)` and perhaps `remove()`. */
export function gridRow(shown, columns, actions) {
  const cells = new Map();

  function cell(column, place) {
    if (column.key) return el(place === 0 ? "th" : "td", { scope: place === 0 && "row" }, shown.row[column.name] ?? el("span.muted", "all"));
    const isNumber = column.type === "DOUBLE";
    const input = el("input", {
      type: "text",
      name: column.name,
      autocomplete: "off",
      placeholder: column.default,
      inputmode: isNumber && column.minimum >= 0 && "decimal",
      "aria-label": `${label(column.name)} of ${nameOfRow(shown)}`,
      "aria-describedby": "grid-hint",
      onfocus: () => (input.select(), actions.explain(column)),
      onchange: () => actions.save(column.name, input.value.trim() || null),
    });
    const other = el("small");
    const td = el(isNumber ? "td.cell.number" : "td.cell", input, other);
    cells.set(column.name, { td, input, other });
    return td;
  }

  /** `isBusy` tells the inputs whose text must stay. */
  function refresh(isBusy = () => false) {
    for (const [name, { td, input, other }] of cells) {
      const [origin, value] = [shown.origins[name], shown.cells?.[name] ?? ""];
      td.dataset.source = origin?.source ?? "";
      fill(other, origin?.source === "file" ? `app had ${orBlank(origin.other)}` : origin?.other && `file has ${origin.other}`);
      if (input.value === value || isBusy(input)) continue;
      input.value = value;
      if (input === document.activeElement) input.select();
    }
  }

  const remove = actions.remove && el("button.link", { type: "button", "aria-label": `Remove ${nameOfRow(shown)}`, onclick: actions.remove }, "Remove");
  const element = el("tr", columns.map(cell), remove && el("td", remove));
  refresh();
  return { shown, element, refresh };
}

// Asks for a few values.
import { boxCell } from "nvpipe/box_text.js";
import { el } from "nvpipe/dom.js";
import { t, tc } from "nvpipe/language.js";

/**
 * `suggest` gets what has been typed, and gives the [value, label] pairs to offer.
 * @param {string} name
 * @param {Record<string, any>} [options] `title`, `hint`, `value`, `choices` (such pairs too) and `suggest`; the rest are attributes.
 */
export function field(name, { title, hint, value, choices, suggest, ...attributes } = {}) {
  const control = choices?.length
    ? el("select", { name }, [["", ""], ...choices].map(([choice, text]) => new Option(text, choice)))
    : el("input", { type: "text", name, autocomplete: "off", list: suggest && `${name}-list`, ...attributes });
  control.value = value ?? "";
  const list = suggest && el("datalist", { id: `${name}-list` });
  const offer = () => list.replaceChildren(...suggest(control.value).map(([choice, text]) => new Option(text, choice)));
  if (suggest) for (const event of ["focus", "input"]) control.addEventListener(event, offer);
  return [el("label", title, control, hint && el("small", hint.replaceAll("`", ""))), list];
}

/** The field for a column of one of the planner's tables. A cell that can't be read is shown as its file has it. */
export const columnField = (column, value, isFaulty = false) =>
  field(column.name, {
    title: column.label,
    value: !value || isFaulty || ["date", "flag"].includes(column.kind) ? value : boxCell(value, column),
    hint: column.description,
    required: column.required ? "" : null,
    choices: (column.kind === "flag" ? ["yes", "no"] : column.choices).map((choice) => [choice, column.choice_labels[choice] ?? choice]),
    type: column.kind === "date" ? "date" : "text",
    inputmode: column.kind === "number" && column.minimum >= 0 ? "decimal" : null,
  });

/** Stays open until `submit` has taken the values, blank ones as null. Resolves to whether it has. */
export function ask({ title, body, button = tc("a button", "Save"), cancel = t("Cancel"), submit = (_) => {} }) {
  const refusal = el("p.caution", { role: "alert" });
  let isBusy = false;
  async function onsubmit(event) {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    refusal.textContent = "";
    try {
      await submit(Object.fromEntries([...new FormData(event.target)].map(([name, value]) => [name, String(value).trim() || null])));
      dialog.close("done");
    } catch (error) {
      refusal.textContent = error.message;
      refusal.scrollIntoView({ block: "nearest" });
    }
    isBusy = false;
  }
  const buttons = el("div.actions", cancel && el("button", { type: "button", onclick: () => dialog.close() }, cancel), el("button.primary", button));
  const dialog = el("dialog", { "aria-label": title }, el("form.fields", { onsubmit }, el("h2", title), body, refusal, buttons));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    }),
  );
}

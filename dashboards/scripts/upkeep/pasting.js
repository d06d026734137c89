// Sends what was copied from a spreadsheet to the server as it is, and asks before it adds rows.
import { t, tc, tn } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";
import { ask } from "nvpipe/app/dialog.js";
import { complain } from "nvpipe/app/notice.js";
import { write } from "nvpipe/app/writing.js";
import { idOf, loadRows, place } from "nvpipe/upkeep/grid_rows.js";

/** @param {any} body @param {Clash[]} clashes */
function overrule(body, clashes) {
  const theirs = (shown) => Object.fromEntries(clashes.filter((clash) => idOf(clash) === idOf(shown)).map((clash) => [clash.column, clash.theirs]));
  return { ...body, shown: body.shown.map((shown) => ({ ...shown, cells: { ...shown.cells, ...theirs(shown) } })) };
}

/** Resolves to whether the new rows are wanted, or to undefined if nothing is to be pasted. */
async function wantsNewRows({ announced, changed, new: count, remarks }) {
  const more = count - announced.length;
  const choice = (value, text) => el("label.check", el("input", { type: "radio", name: "add", value, checked: value === "yes" }), text);
  const body = [
    el("ul", announced.map((text) => el("li", text)), more > 0 && el("li", tn("and {n} more", "and {n} more", more))),
    remarks.map((text) => el("p", text)),
    changed > 0 && [choice("yes", tn("Add {n} new row", "Add {n} new rows", count)), choice("no", tn("Leave out, and paste only the other {n} row", "Leave out, and paste only the other {n} rows", changed))],
  ];
  let wanted;
  await ask({ title: tn("{n} row of the paste would be new", "{n} rows of the paste would be new", count), body, button: tc("a button: from the clipboard", "Paste"), submit: ({ add }) => void (wanted = add !== "no") });
  return wanted;
}

async function paste(table, body) {
  function said({ announced, save, changed, new: count, remarks }) {
    const outcome = save ? tn("Pasted {n} row.", "Pasted {n} rows.", changed + (body.add ? count : 0)) : t("Those values were there already.");
    return !announced && [outcome, ...remarks].join(" ");
  }
  const answer = await write({ path: `tables/${table}/paste`, body, overrule, place, reload: loadRows, said });
  const add = answer?.announced && (await wantsNewRows(answer));
  if (typeof add === "boolean") await paste(table, { ...body, add });
}

// Anywhere on the page, since an empty grid has no cell to click.
document.addEventListener("paste", (event) => {
  const target = /** @type {HTMLInputElement} */ (document.activeElement);
  const [text, html] = ["text/plain", "text/html"].map((format) => event.clipboardData.getData(format));
  const row = target.closest(".cell")?.closest("tr");
  const isBlock = /[\t\r\n]/.test(text.replace(/[\r\n]+$/, "")) || (!text && html.includes("<table"));
  if (!state.gridPage || !isBlock || target.closest("dialog") || (target.matches("input") && !row)) return;
  event.preventDefault();
  const { name, start, ...filter } = state.gridQuery;
  const names = [...(row?.querySelectorAll("input") ?? [])].map((input) => input.name);
  const shown = state.gridPage.rows.map(({ row, cells }) => ({ row, cells: cells ?? {} }));
  const at = shown.findIndex((one) => idOf(one) === row?.dataset.row);
  if (row) (target.blur(), target.focus()); // What was being typed is saved first.
  paste(name, { text, html, shown, at: at < 0 ? null : at, columns: names.slice(names.indexOf(target.name)), filter }).catch(complain);
});

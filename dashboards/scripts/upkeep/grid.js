// One of the planner's tables as a grid: type, move with the keys, or paste from a spreadsheet.
import { el, fill } from "nvpipe/dom.js";
import { ask, columnField, field } from "nvpipe/app/dialog.js";
import { complain, isTyping, reporting, tell } from "nvpipe/app/notice.js";
import { announce, inTurn, saveChanges } from "nvpipe/app/saving.js";
import { get, post } from "nvpipe/app/server.js";
import { lookAgain } from "nvpipe/app/status.js";
import { counted, label, orBlank } from "nvpipe/app/words.js";
import { gridRow, nameOfRow, originInWords } from "nvpipe/upkeep/grid_row.js";
import { changesFrom, pastedCells } from "nvpipe/upkeep/pasting.js";

const PAGE_SIZE = 50;
const EVERY_ROW = 1e7;
// The columns that the items show even while they are blank, in this order. The other tables show all theirs.
const USUAL = ["sku", "location", "name", "price", "cost", "supplier", "shelf_life_days", "lead_time_days", "pack_size"];

export class Grid {
  #rows = [];
  #start = 0;
  #unsaved = new Set();

  constructor(parent, name, { search = "", noun = "row" } = {}) {
    Object.assign(this, { name, noun });
    const oninput = reporting(() => this.#turnTo(0));
    this.search = el("input", { type: "search", value: search, placeholder: "Search", "aria-label": "Search", oninput });
    [this.noCost, this.allColumns] = [0, 1].map(() => el("input", { type: "checkbox", oninput }));
    [this.head, this.body, this.pager] = [el("thead"), el("tbody"), el("div.pager")];
    this.hint = el("p.footnote", { id: "grid-hint" }, "Enter and the arrow keys move up and down. To paste from a spreadsheet, click the first cell to fill.");
    const action = (text, work) => el("button", { type: "button", onclick: reporting(work) }, text);
    const tools = el(
      "div.filters.tools",
      this.search,
      name === "items" && [el("label.check", this.noCost, "Without a cost"), el("label.check", this.allColumns, "All columns")],
      el("div.actions", name === "items" && action("One margin for all", () => this.#askMargin()), action(`Add ${noun}`, () => this.#askRow()),
        name !== "calendar" && el("a.button", { href: `/api/tables/${name}/csv` }, "Download")),
    );
    const table = el("table.grid", { onkeydown: (event) => this.#move(event) }, this.head, this.body);
    this.element = el("div", { onpaste: (event) => this.#paste(event) }, tools, this.hint, el("div.scroller", { tabindex: 0, role: "group", "aria-label": label(name) }, table), this.pager);
    fill(parent, this.element);
  }

  #fetch(start, count, filtered = true) {
    const filters = filtered ? { search: this.search.value, lacking: this.noCost.checked ? "cost" : null } : {};
    return get(`tables/${this.name}`, { ...filters, start, count });
  }

  #turnTo(start) {
    this.#start = start;
    return this.load();
  }

  load() {
    return inTurn(async () => this.#draw(await this.#fetch(this.#start, PAGE_SIZE)));
  }

  /** Takes in what others have changed. Rows that come or go wait until the planner has left the grid. */
  follow() {
    return inTurn(async () => {
      const page = await this.#fetch(this.#start, PAGE_SIZE);
      const isSame = page.rows.map(nameOfRow).join("\n") === this.#rows.map(({ shown }) => nameOfRow(shown)).join("\n");
      if (isTyping() || this.#unsaved.size) return;
      if (isSame || this.body.contains(document.activeElement)) this.#update(page.rows);
      else this.#draw(page);
    });
  }

  #draw({ columns, filled, rows, total, file }) {
    Object.assign(this, { columns, file });
    const isUsual = ({ name }) => USUAL.includes(name) && name !== "location";
    const rank = (column) => (this.name !== "items" ? (column.key ? !column.required : 2) : USUAL.includes(column.name) ? USUAL.indexOf(column.name) : USUAL.length);
    const isShown = (column) =>
      this.name === "items" ? this.allColumns.checked || isUsual(column) || filled.includes(column.name) : !column.key || column.required || filled.includes(column.name);
    this.shownColumns = columns.filter(isShown).sort((one, other) => rank(one) - rank(other));
    const heading = (column) => el(column.type === "DOUBLE" ? "th.number" : "th", { scope: "col", title: column.description.replaceAll("`", "") }, label(column.name));
    fill(this.head, el("tr", this.shownColumns.map(heading), el("td")));
    this.#rows = rows.map((shown) => gridRow(shown, this.shownColumns, this.#actionsFor(shown)));
    fill(this.body, this.#rows.map((row) => row.element));
    const end = this.#start + rows.length;
    const turn = (text, by, isLast) => el("button", { type: "button", disabled: isLast && "", onclick: reporting(() => this.#turnTo(this.#start + by).then(() => this.body.querySelector("input")?.focus())) }, text);
    const range = total > PAGE_SIZE ? `${this.#start + 1} to ${end} of ${total.toLocaleString("en")}` : counted(total, this.noun);
    fill(this.pager, el("span.muted", range), (total > PAGE_SIZE || this.#start > 0) && [turn("Previous", -PAGE_SIZE, this.#start === 0), turn("Next", PAGE_SIZE, end >= total)]);
  }

  #update(rows) {
    const renewed = new Map(rows.map((shown) => [JSON.stringify(shown.row), shown]));
    const isBusy = (input) => this.#unsaved.has(input) || (input === document.activeElement && isTyping());
    for (const row of this.#rows) {
      // A cell that is being typed in keeps what the planner saw there, so that a clash is noticed.
      const busy = [...row.element.querySelectorAll("input")].filter(isBusy).map(({ name }) => [name, row.shown.cells?.[name]]);
      Object.assign(row.shown, renewed.get(JSON.stringify(row.shown.row)));
      row.shown.cells = { ...row.shown.cells, ...Object.fromEntries(busy) };
      row.refresh(isBusy);
    }
  }

  #actionsFor(shown) {
    const gone = this.name === "calendar" ? { closed: "no" } : null; // The row may hold the day's weather too.
    return {
      explain: (column) => fill(this.hint, el("span", el("strong", `${label(column.name)}: `), originInWords(shown.origins[column.name], this.file) || column.description.replaceAll("`", ""))),
      save: (name, text) => this.#saveCell(shown, name, text),
      remove: reporting(() => this.#saveAll([{ row: shown.row, cells: gone, seen: shown.cells }], `Removed ${nameOfRow(shown)}.`).then(() => this.search.focus())),
    };
  }

  #saveCell(shown, name, text) {
    const input = this.#rows.find((row) => row.shown === shown)?.element.querySelector(`[name="${name}"]`);
    this.#unsaved.add(input);
    inTurn(async () => {
      let answer;
      try {
        answer = await saveChanges(this.name, [{ row: shown.row, cells: { [name]: text }, seen: { [name]: shown.cells[name] ?? null } }]);
        announce(answer, `Saved. ${label(name)} of ${nameOfRow(shown)}: ${orBlank(answer?.rows[0].cells[name])}.`, () => this.follow());
      } finally {
        this.#unsaved.delete(input);
        this.#update(answer?.rows ?? []);
      }
      if (answer) shown.cells[name] = answer.rows[0].cells[name];
      else this.follow();
    }).catch(complain);
  }

  async #saveAll(changes, message) {
    const answer = await saveChanges(this.name, changes);
    await this.load().finally(() => announce(answer, message, () => this.load()));
    return answer;
  }

  #move(event) {
    const by = { Enter: event.shiftKey ? -1 : 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!by || !event.target.matches("input")) return;
    event.preventDefault();
    const inputs = [...this.body.querySelectorAll(`[name="${event.target.name}"]`)];
    const next = inputs[inputs.indexOf(event.target) + by] ?? event.target;
    event.target.blur(); // which saves, in the last row too
    next.focus();
  }

  #paste(event) {
    const pasted = pastedCells(event.clipboardData.getData("text/plain"));
    if (event.target === this.search || (pasted.length < 2 && pasted[0].length < 2)) return;
    event.preventDefault();
    const place = this.#rows.findIndex((row) => row.element.contains(event.target));
    const editable = this.shownColumns.filter((column) => !column.key).map((column) => column.name);
    const names = editable.includes(event.target.name) ? editable.slice(editable.indexOf(event.target.name)) : [];
    reporting(async () => {
      await inTurn(() => {});
      // What is on the screen is what the planner saw, and pasted over.
      const onScreen = new Map(this.#rows.map(({ shown }) => [JSON.stringify(shown.row), shown]));
      const asSeen = (shown) => onScreen.get(JSON.stringify(shown.row)) ?? shown;
      const [all, later] = await Promise.all([this.#fetch(0, EVERY_ROW, false), this.#fetch(this.#start, pasted.length + PAGE_SIZE)]);
      const beyond = later.rows.filter((shown) => asSeen(shown) === shown);
      const below = place < 0 ? [] : [...this.#rows.slice(place).map(({ shown }) => shown), ...beyond];
      const { changes, remark } = changesFrom(pasted, { columns: this.columns, all: all.rows.map(asSeen), below, names });
      const answer = changes.length ? await this.#saveAll(changes, `Pasted ${counted(changes.length, "row")}. ${remark}`) : {};
      if (answer && !answer.save) tell(remark || "Those values were there already.");
      this.#rows[place]?.element.querySelector(`[name="${names[0]}"]`)?.focus();
    })();
  }

  #askRow() {
    const wanted = this.columns.filter((column) => column.key || (this.name !== "calendar" && (this.name !== "items" || USUAL.includes(column.name))));
    const body = wanted.toSorted((one, other) => other.required - one.required).map((column) => columnField(column));
    const submit = async (values) => {
      const part = (isKey) => Object.fromEntries(wanted.filter(({ key, name }) => key === isKey && values[name]).map(({ name }) => [name, values[name]]));
      const change = this.name === "calendar" ? { cells: { closed: "yes" }, seen: null } : { cells: part(false) };
      await this.#saveAll([{ row: part(true), ...change }], `Added ${nameOfRow({ row: part(true) })}.`);
    };
    return ask({ title: `Add ${this.noun}`, body, submit });
  }

  #askMargin() {
    const hint = "The share of the price that you keep: at 60%, an item that sells for 5.00 costs 2.00. Items that have a cost keep it.";
    const body = field("percent", { title: "Margin, in percent", type: "number", min: 1, max: 99, step: "any", inputmode: "decimal", required: "", hint });
    const submit = async ({ percent }) => {
      const answer = await inTurn(() => post("margin", { percent: Number(percent) }));
      const targets = answer.targets > 0 && `${counted(answer.targets, "item")} with no price will be in stock ${percent}% of the time, which is what pays at that margin.`;
      const said = [answer.costs > 0 && `Filled in ${counted(answer.costs, "cost")}.`, targets].filter(Boolean).join(" ");
      lookAgain();
      await this.load();
      if (answer.save) announce(answer, said, () => this.load());
      else tell("Every item has a cost or a service target already.");
    };
    return ask({ title: "One margin for all", body, button: "Fill in the costs", submit });
  }
}

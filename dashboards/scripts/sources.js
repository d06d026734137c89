// The Data view: files loaded, rows set aside, models used and run history.
import { card, numberColumn, pageHead, plainColumn, table, textColumn } from "nvpipe/dom.js";
import { UNKNOWN, count, fullDate, joined, moment, number, words } from "nvpipe/format.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";

function tableCard(id, title, explanation, rows, columns) {
  return card({ id, title, explanation }, rows.length > 0 && table(title, rows, columns, { first: 10 }));
}

function filesCard() {
  return tableCard("files", "Sales loaded", "Loaded history stays when its file is moved away.", state.tables.files, [
    textColumn("File", (row) => row.file),
    plainColumn("State", (row) => words(row.status)),
    numberColumn("Rows", (row) => number(row.rows)),
    numberColumn("From", (row) => fullDate(row.first_date)),
    numberColumn("To", (row) => fullDate(row.last_date)),
    numberColumn("Loaded", (row) => moment(row.loaded_at)),
  ]);
}

function rejectedCard() {
  const total = state.tables.rejected[0]?.total ?? 0;
  const partly = total > state.tables.rejected.length ? ` The first ${state.tables.rejected.length} are here; the table rejected_rows has them all.` : "";
  const explanation = total ? `${count(total, "row")} could not be used. Put the file right, and run again.${partly}` : "None: every row could be read.";
  return tableCard("rejected", "Rows set aside", explanation, state.tables.rejected, [
    textColumn("File", (row) => row.file),
    numberColumn("Line", (row) => String(row.line ?? UNKNOWN)),
    textColumn("Why", (row) => row.reason),
    textColumn("The row", (row) => el("code", row.raw)),
  ]);
}

function modelsCard() {
  return tableCard("models", "Demand models", "Which model made the forecasts.", state.tables.models, [
    plainColumn("Model", (row) => words(row.model)),
    numberColumn("Items", (row) => number(row.series)),
    state.tables.models.some((row) => row.cause) && textColumn("Why", (row) => row.cause),
  ]);
}

function runsCard() {
  return tableCard("runs", "Runs", "A run that fails leaves the last good results in place.", state.tables.runs, [
    plainColumn("Run", (row) => [String(row.run_id), row.kind === "backtest" && " (backtest)"]),
    textColumn("Started", (row) => moment(row.started_at)),
    textColumn("As of", (row) => fullDate(row.as_of)),
    textColumn("Result", (row) => [el(row.status === "failed" ? "span.badge.error" : "span.badge", words(row.status)), el("small", row.error)]),
    numberColumn("Took", (row) => (row.seconds === null ? UNKNOWN : `${number(row.seconds, 1)} s`)),
  ]);
}

export function sourcesView() {
  const lede = joined([
    `Sales from ${fullDate(state.tables.warehouse[0].first_date)} to ${fullDate(state.run.sales_through)}`,
    `run ${state.run.run_id}`,
    state.run.version && `nvpipe ${state.run.version}`,
  ]);
  const cards = [filesCard(), rejectedCard(), state.tables.models.length > 0 && modelsCard(), runsCard()];
  return [pageHead("data", "Data", lede), el("div.cards", { id: "data-cards" }, cards)];
}

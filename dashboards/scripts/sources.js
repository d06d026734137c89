// The Data view: the files that were loaded, the rows that were not used, the forecast methods and the runs.
import { card, numberColumn, pageHead, plainColumn, table, textColumn } from "nvpipe/dom.js";
import { methodName } from "nvpipe/forecast_methods.js";
import { UNKNOWN, fullDate, joined, moment, number, sentences } from "nvpipe/format.js";
import { t, tc, tn } from "nvpipe/language.js";
import { el } from "nvpipe/render.js";
import { state } from "nvpipe/store.js";

const FILE_STATES = {
  loaded: tc("a file", "Loaded"),
  duplicate: t("Same as another file"),
  moved: t("Moved away"),
  replaced: t("Replaced by a newer version"),
};

function tableCard(id, title, explanation, rows, columns) {
  return card({ id, title, explanation }, rows.length > 0 && table(title, rows, columns, { first: 10 }));
}

function filesCard() {
  return tableCard("files", t("Sales loaded"), t("Sales that were loaded are kept, even if you move their file away."), state.tables.files, [
    textColumn(t("File"), (row) => row.file),
    textColumn(tc("of a file", "State"), (row) => FILE_STATES[row.status] ?? row.status),
    numberColumn(t("Rows"), (row) => number(row.rows)),
    numberColumn(t("First day"), (row) => fullDate(row.first_date)),
    numberColumn(t("Last day"), (row) => fullDate(row.last_date)),
    numberColumn(t("Loaded on"), (row) => moment(row.loaded_at)),
  ]);
}

function rejectedCard() {
  const total = state.tables.rejected[0]?.total ?? 0;
  const shown = state.tables.rejected.length;
  const partly = total > shown && t("The first {count} are here. The SQL table rejected_rows has them all.", { count: number(shown) });
  const explanation = total
    ? sentences(tn("{n} row could not be used. Correct the file, and run again.", "{n} rows could not be used. Correct the file, and run again.", total), partly)
    : t("None: every row could be read.");
  return tableCard("rejected", t("Rows not used"), explanation, state.tables.rejected, [
    textColumn(t("File"), (row) => row.file),
    numberColumn(tc("in a file", "Line"), (row) => String(row.line ?? UNKNOWN)),
    textColumn(t("Why"), (row) => row.reason),
    textColumn(t("The row"), (row) => el("code", row.raw)),
  ]);
}

function modelsCard() {
  return tableCard("models", t("Forecast methods"), t("How the items' demand was forecast."), state.tables.models, [
    textColumn(t("Forecast method"), (row) => methodName(row.model)),
    numberColumn(t("Items"), (row) => number(row.series)),
    state.tables.models.some((row) => row.cause) && textColumn(t("Why"), (row) => row.cause),
  ]);
}

function runsCard() {
  return tableCard("runs", t("Runs"), t("A run that fails leaves the last good results in place."), state.tables.runs, [
    plainColumn(tc("a noun", "Run"), (row) => (row.kind === "backtest" ? t("{number} (replay)", { number: row.run_id }) : String(row.run_id))),
    textColumn(t("Started"), (row) => moment(row.started_at)),
    textColumn(t("Sales up to"), (row) => fullDate(row.as_of)),
    textColumn(t("Result"), (row) => [row.status === "failed" ? el("span.badge.error", tc("a run", "Failed")) : el("span.badge", tc("a run", "Succeeded")), el("small", row.error)]),
    numberColumn(t("Time taken"), (row) => (row.seconds === null ? UNKNOWN : t("{seconds} s", { seconds: number(row.seconds, 1) }))),
  ]);
}

export function sourcesView() {
  const lede = joined([
    t("Sales from {first} to {last}", { first: fullDate(state.tables.warehouse[0].first_date), last: fullDate(state.run.sales_through) }),
    t("run {number}", { number: state.run.run_id }),
    state.run.version && `nvpipe ${state.run.version}`,
  ]);
  const cards = [filesCard(), rejectedCard(), state.tables.models.length > 0 && modelsCard(), runsCard()];
  return [pageHead("data", t("Data"), lede), el("div.cards", { id: "data-cards" }, cards)];
}

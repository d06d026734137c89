// The page of the shop's settings.
import { card } from "nvpipe/dom.js";
import { byId, el, mount } from "nvpipe/render.js";
import { derived, state, update, watch, withEntry } from "nvpipe/store.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import "nvpipe/app/status.js";
import { day } from "nvpipe/app/words.js";
import { inTurn, write } from "nvpipe/app/writing.js";

const countryNames = new Intl.DisplayNames("en", { type: "region" });
const byName = (one, other) => one[1].localeCompare(other[1]);
const countries = derived(() => state.settingsForm.countries.map((code) => [code, countryNames.of(code)]).sort(byName));

/** By card, then by setting: `blank` is what holds while it is not set, and `choices` gives [value, label] pairs. */
const CARDS = {
  "The night's run": {
    "schedule.cron": { title: "Make the order sheet at", blank: "03:00", hint: "A time after the till's export has arrived. A cron schedule, such as 30 2 * * 1-5, will do too." },
    "schedule.closes_at": { title: "The day's sales are complete at", blank: "The day's end", hint: "Set it, to 20:00 for example, if the sheet is made in the evening." },
    "sales.day_ends_at": { title: "The trading day ends at", blank: "00:00", hint: "With 04:00, sales and counts until four in the morning belong to the day before." },
    "plan.days": { title: "Days in the outlook", blank: "14", hint: "Today included, and up to 42. 1 turns it off." },
    "backtest.days": { title: "Days to compare with the old way", blank: "91", hint: "How far “Is it working?” looks back. 0 turns it off." },
  },
  "Where the shop is": {
    country: { title: "Country", blank: "Not set", hint: "For its public holidays, and for how numbers and dates are written.", choices: countries },
    subdivision: { title: "Region", blank: "Not set", hint: "For its own holidays.", choices: () => Object.entries(state.regionNames) },
    time_zone: { title: "Time zone", blank: "That of nvpipe's computer", choices: () => state.settingsForm.time_zones.map((zone) => [zone, zone.replaceAll("_", " ")]) },
    currency: { title: "Currency", blank: "None", hint: "Such as EUR. It labels money and converts nothing." },
    "sales.decimal": { title: "One and a half is written", blank: "As each file shows", hint: "In your sales files, and in what you type.", choices: () => [[".", "1.5"], [",", "1,5"]] },
  },
  Ordering: {
    "orders.place": { title: "An order counts as placed", blank: "When someone presses Place", choices: () => [["auto", "By itself, as each day's last sheet has it"]], same: "manual" },
    "limits.budget": { title: "The most that one day's orders may cost", blank: "No limit", hint: "For all locations and suppliers together." },
    "items.lead_time_days": { title: "Days from order to shelf", blank: "0", hint: "This and the next two hold for items that have none of their own." },
    "items.order_days": { title: "Days on which you order", blank: "Every day", hint: "Such as Mon Thu." },
    "items.delivery_days": { title: "Days on which goods arrive", blank: "Every day", hint: "Such as Mon-Fri." },
  },
};
const SETTINGS = Object.assign({}, ...Object.values(CARDS));

const shown = (name) => state.settingDrafts.get(name)?.typed ?? state.settingsForm.values[name] ?? "";
const load = async () => update({ settingsForm: await get("settings") });

function draft(name, typed) {
  const { seen } = state.settingDrafts.get(name) ?? { seen: state.settingsForm.values[name] };
  const isAsSaved = typed === (state.settingsForm.values[name] ?? "");
  update({ settingDrafts: withEntry(state.settingDrafts, name, isAsSaved ? undefined : { typed, seen }) });
  if (name === "country") draft("subdivision", isAsSaved ? (state.settingsForm.values.subdivision ?? "") : "");
}

function box(name) {
  const { title, blank, hint, choices, same } = SETTINGS[name];
  const value = shown(name) === same ? "" : shown(name);
  const attributes = { name, value, "aria-describedby": hint && `${name}-hint`, oninput: ({ target }) => draft(name, target.value) };
  const offered = choices && [["", blank], ...choices()];
  // The file may have a spelling of its own, such as a region's full name.
  const options = offered && [...offered, ...(offered.some(([choice]) => choice === value) ? [] : [[value, value]])];
  const control = options
    ? el("select", attributes, options.map(([choice, text]) => el("option", { value: choice, key: choice }, text)))
    : el("input", { type: "text", autocomplete: "off", maxlength: 200, placeholder: blank, ...attributes });
  return el("div", el("label", title, control), hint && el("small", { id: `${name}-hint` }, hint));
}

async function save(event) {
  event.preventDefault();
  const drafts = state.settingDrafts;
  const part = (which) => Object.fromEntries([...drafts].map(([name, one]) => [name, one[which]]));
  function overrule(body, clashes) {
    for (const clash of clashes) clash.where = SETTINGS[clash.column].title;
    return { ...body, seen: { ...body.seen, ...Object.fromEntries(clashes.map((clash) => [clash.column, clash.theirs])) } };
  }
  function pointToTheBox(error) {
    if (error.kind === "setting_unreadable") {
      error.message = error.message.replace(error.fields.name, SETTINGS[error.fields.name].title);
      event.target.elements[error.fields.name].focus();
    }
    throw error;
  }
  const body = { typed: part("typed"), seen: part("seen") };
  const answer = await write({ path: "settings", body, overrule, reload: load, said: () => "Saved the settings." }).catch(pointToTheBox);
  // After giving way to a colleague, the changes that did not clash are still to be saved.
  const isSettled = (name, one) => (answer ? drafts.get(name) === one : one.seen !== state.settingsForm.values[name]);
  update({ settingDrafts: new Map([...state.settingDrafts].filter(([name, one]) => !isSettled(name, one))) });
}

function nextRun() {
  const next = state.settingsForm.next_run;
  if (!next) return el("p.muted", "This app does not start the night's run itself: it is the demo, or another program does that.");
  return [
    el("p", { id: "next-run" }, `Next run: ${next.time} (${next.zone}), with the sales up to ${next.period === "week" ? "the week of " : ""}${day(next.last)}.`),
    next.same_day && el("p.banner", "That run would order for the same day, which is over by then. To order for the next day, say when the day's sales are complete."),
  ];
}

function form() {
  if (!state.settingsForm) return null;
  const { mistakes, others } = state.settingsForm;
  const cards = Object.entries(CARDS).map(([title, settings], at) => card({ title }, el("div.card-body.fields", at === 0 && nextRun(), el("div.boxes", Object.keys(settings).map(box)))));
  const isChanged = state.settingDrafts.size > 0;
  return el(
    "form.fields",
    { onsubmit: reporting(save) },
    mistakes.length > 0 && el("p.banner", ["The settings have a mistake, and no sheet can be made until it is put right.", ...mistakes].join("\n")),
    cards,
    others.length > 0 && el("p.muted", `The settings file also sets ${others.join(", ")}. Saving keeps these, and its comments.`),
    el(isChanged ? "div.actions.unsaved" : "div.actions", el("button.primary", { disabled: !isChanged }, "Save"), isChanged && "Not saved yet."),
  );
}

update({ settingDrafts: new Map(), regionNames: {} });
mount(byId("settings"), form);
watch(() => (state.revision, inTurn(load, { saves: false }).catch(complain)));

let regionsOf = "";
watch(() => {
  const country = state.settingsForm ? shown("country") : "";
  if (country === regionsOf) return;
  regionsOf = country;
  const loadRegions = async () => update({ regionNames: country ? await get(`regions/${encodeURIComponent(country)}`) : {} });
  inTurn(loadRegions, { saves: false }).catch(complain);
});
window.addEventListener("beforeunload", (event) => state.settingDrafts.size > 0 && !state.isSignedOut && event.preventDefault());

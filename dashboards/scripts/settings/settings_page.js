// The page of the shop's settings.
import { boxCell } from "nvpipe/box_text.js";
import { card } from "nvpipe/dom.js";
import { t, tc } from "nvpipe/language.js";
import { shortDate } from "nvpipe/local.js";
import { byId, el, mount } from "nvpipe/render.js";
import { state, update, watch, withEntry } from "nvpipe/store.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import "nvpipe/app/status.js";
import { inTurn, write } from "nvpipe/app/writing.js";
import { CARDS, refuseByTitle, settingChanges, SETTINGS, withTitles } from "nvpipe/settings/boxes.js";

const saved = (name) => boxCell(state.settingsForm.values[name] ?? "", SETTINGS[name]);
const shown = (name) => state.settingDrafts.get(name)?.typed ?? saved(name);
const load = async () => update({ settingsForm: await get("settings") });

function draft(name, typed) {
  const { seen } = state.settingDrafts.get(name) ?? { seen: state.settingsForm.values[name] };
  const isAsSaved = typed === saved(name);
  update({ settingDrafts: withEntry(state.settingDrafts, name, isAsSaved ? undefined : { typed, seen }) });
  if (name === "country") draft("subdivision", isAsSaved ? saved("subdivision") : "");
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
  function pointToTheBox(error) {
    if (error.kind === "setting_unreadable") event.target.elements[error.fields.name].focus();
    refuseByTitle(error);
  }
  const answer = await write({ ...settingChanges(part("typed"), part("seen")), reload: load, said: () => t("Saved the settings.") }).catch(pointToTheBox);
  // After giving way to a colleague, the changes that did not clash are still to be saved.
  const isSettled = (name, one) => (answer ? drafts.get(name) === one : one.seen !== state.settingsForm.values[name]);
  update({ settingDrafts: new Map([...state.settingDrafts].filter(([name, one]) => !isSettled(name, one))) });
}

function nextRun() {
  const next = state.settingsForm.next_run;
  if (!next) return el("p.muted", t("This app does not start the nightly run itself: it is the demo, or another program does that."));
  const [, date, time] = next.time.split(" "); // As the command line has it: "Monday 2026-03-02 03:00".
  const fields = { time: `${shortDate(date)}, ${time}`, zone: next.zone, day: shortDate(next.last) };
  return [
    el("p", { id: "next-run" }, next.period === "week" ? t("Next run: {time} ({zone}), with the sales up to the week of {day}.", fields) : t("Next run: {time} ({zone}), with the sales up to {day}.", fields)),
    next.same_day && el("p.banner", t("That run would order for the same day, which is over by then. To order for the next day, say when the day's sales are complete.")),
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
    mistakes.length > 0 && el("p.banner", [t("The settings have a mistake, and no sheet can be made until it is put right."), ...mistakes.map(withTitles)].join("\n")),
    cards,
    others.length > 0 && el("p.muted", t("The settings file also sets {names}. Saving keeps these, and its comments.", { names: others.join(", ") })),
    el(isChanged ? "div.actions.unsaved" : "div.actions", el("button.primary", { disabled: !isChanged }, tc("a button", "Save")), isChanged && t("Not saved yet.")),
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

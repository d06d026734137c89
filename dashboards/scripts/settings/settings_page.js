// The page of the shop's settings.
import { card } from "nvpipe/dom.js";
import { byId, el, mount } from "nvpipe/render.js";
import { state, update, watch, withEntry } from "nvpipe/store.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import "nvpipe/app/status.js";
import { day } from "nvpipe/app/words.js";
import { inTurn, write } from "nvpipe/app/writing.js";
import { CARDS, refuseByTitle, settingChanges, SETTINGS, withTitles } from "nvpipe/settings/boxes.js";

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
  function pointToTheBox(error) {
    if (error.kind === "setting_unreadable") event.target.elements[error.fields.name].focus();
    refuseByTitle(error);
  }
  const answer = await write({ ...settingChanges(part("typed"), part("seen")), reload: load, said: () => "Saved the settings." }).catch(pointToTheBox);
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
    mistakes.length > 0 && el("p.banner", ["The settings have a mistake, and no sheet can be made until it is put right.", ...mistakes.map(withTitles)].join("\n")),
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

// The weather forecast: read its terms, paste the key, Test, and only then switch it on.
import { localNumber } from "nvpipe/box_text.js";
import { card, numberColumn, plainColumn, table } from "nvpipe/dom.js";
import { t, tc, tParts } from "nvpipe/language.js";
import { clock, shortDate } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state, update, watch } from "nvpipe/store.js";
import { ask, field } from "nvpipe/app/dialog.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { get, post } from "nvpipe/app/server.js";
import { write } from "nvpipe/app/writing.js";

const load = async () => update({ weather: await get("weather") });
const save = (typed, seen, said) => write({ path: "weather", body: { typed, seen }, reload: load, said: () => said });

function forecastOf({ location, days }) {
  const columns = [
    plainColumn(t("Day"), (row) => shortDate(row.date)),
    numberColumn(tc("a day's temperature", "Highest"), (row) => (row.temperature === null ? "" : `${Math.round(row.temperature)} °C`)),
    numberColumn(t("Hours of rain"), (row) => localNumber(row.rain_hours)),
  ];
  const lede = location === "main" ? t("The weather forecast, from 08:00 to 20:00.") : t("The weather forecast for {location}, from 08:00 to 20:00.", { location });
  return [el("p", lede), table(t("The weather forecast"), days, columns)];
}

function switchOn() {
  const { version, terms } = state.weather;
  const waiting = el("p.muted", { role: "status" });
  const boxes = [
    field("api_key", { title: t("Your Open-Meteo key"), type: "password", autocomplete: "new-password" }),
    field("address", { title: t("Or your own Open-Meteo server"), hint: t("Such as https://weather.example.com."), autocapitalize: "none", spellcheck: "false" }),
  ];
  async function submit(typed) {
    waiting.textContent = t("Testing. That can take up to a minute.");
    const found = await post("weather/test", { typed }).finally(() => (waiting.textContent = ""));
    if (found.fault) throw new Error(found.fault);
    const confirm = () => save(typed, version, t("The weather is on. It is fetched with each run."));
    if (!(await ask({ title: t("Open-Meteo answers"), body: forecastOf(found), button: t("Switch on"), cancel: t("Back"), submit: confirm }))) throw new Error(t("Nothing is kept yet."));
  }
  return ask({ title: t("Weather from Open-Meteo"), body: [el("p.muted", terms), boxes, waiting], button: tc("a button", "Test"), submit });
}

async function test() {
  update({ isWeatherInTest: true });
  const found = await post("weather/test", {}).finally(() => update({ isWeatherInTest: false }));
  const body = found.fault ? el("p.banner", found.fault) : forecastOf(found);
  await ask({ title: found.fault ? t("The weather forecast can't be fetched") : t("Open-Meteo answers"), body, button: tc("a button: close this window", "Close"), cancel: "" });
}

function switchOff() {
  const { version } = state.weather;
  const body = el("p", t("The orders no longer follow the weather, and the key is deleted here. The forecasts so far are kept."));
  return ask({ title: t("Switch the weather off?"), body, button: t("Switch off"), submit: () => save(null, version, t("The weather is off.")) });
}

export function weatherConnectionCard() {
  if (!state.weather) return false;
  const { version, is_the_owners, worked_at, fault } = state.weather;
  const action = (text, work) => el("button", { type: "button", "aria-label": t("{button}: weather", { button: text }), disabled: Boolean(state.isWeatherInTest) && "", onclick: reporting(work) }, text);
  const history = [worked_at ? t("Last worked {when}.", { when: clock(worked_at) }) : t("Not fetched yet."), is_the_owners && ` ${t("It is set up in nvpipe.toml.")}`];
  const off = tParts("It is off. It needs a key, and each location's latitude and longitude under {locations}.", { locations: el("a", { href: "/tables#locations" }, t("Locations")) });
  const words = el("div", el("p", el("strong", "Open-Meteo")), el("small", version ? history : off), version && fault && !state.status?.running && el("p.caution", fault));
  const actions = version ? [action(state.isWeatherInTest ? t("Testing…") : tc("a button", "Test"), test), !is_the_owners && [action(tc("a button", "Change"), switchOn), action(t("Switch off"), switchOff)]] : action(t("Switch on"), switchOn);
  const explanation = t("nvpipe learns what warm and wet days do to each item, and “Is it working?” shows whether that earns you anything.");
  return card({ id: "weather", title: t("Weather"), explanation }, el("ul.rows", el("li", words, el("div.choices", actions))));
}

/** It is fetched with each run. */
let wasRunning = null;
watch(() => {
  if (Boolean(state.status?.running) !== wasRunning) load().catch(complain);
  wasRunning = Boolean(state.status?.running);
});

// The settings that have a box, and the request that changes them.
import { locale, t } from "nvpipe/language.js";
import { alphabetically } from "nvpipe/local.js";
import { derived, state } from "nvpipe/store.js";

const countryNames = new Intl.DisplayNames(locale, { type: "region" });
/** @param {string[]} codes */
export const namedCountries = (codes) => codes.map((code) => [code, countryNames.of(code)]).sort((one, other) => alphabetically(one[1], other[1]));
const countries = derived(() => namedCountries(state.settingsForm.countries));

/**
 * By card, then by setting: `blank` is what holds while it is not set, and `choices` gives [value, label] pairs.
 * `type` and `kind` are as a column's.
 */
export const CARDS = {
  [t("The nightly run")]: {
    "schedule.cron": { title: t("Make the order sheet at"), blank: "03:00", hint: t("A time after the till's export has arrived. Experts can type a cron schedule, such as 30 2 * * 1-5.") },
    "schedule.closes_at": { title: t("The day's sales are complete at"), blank: t("The day's end"), hint: t("Set it, to 20:00 for example, if the sheet is made in the evening.") },
    "sales.day_ends_at": { title: t("The trading day ends at"), blank: "00:00", hint: t("With 04:00, sales and counts until four in the morning belong to the day before.") },
    "plan.days": { title: t("Days in the outlook"), blank: "14", hint: t("Today included, and up to 42. 1 turns it off.") },
    "backtest.days": { title: t("Past days to replay"), blank: "91", hint: t("“Is it working?” replays this many days to work out your gain. 0 turns it off.") },
  },
  [t("Where the shop is")]: {
    country: { title: t("Country"), blank: t("Not set"), hint: t("For its public holidays, and for how numbers and dates are written."), choices: countries },
    subdivision: { title: t("Region"), blank: t("Not set"), hint: t("For its own holidays."), choices: () => Object.entries(state.regionNames) },
    time_zone: { title: t("Time zone"), blank: t("That of nvpipe's computer"), choices: () => state.settingsForm.time_zones.map((zone) => [zone, zone.replaceAll("_", " ")]) },
    currency: { title: t("Currency"), blank: t("Not set"), hint: t("Such as EUR. It labels money and converts nothing.") },
    language: {
      title: t("Language of files and mails"),
      blank: t("Not set (English)"),
      hint: t("For the files in out/, the morning's mail, and suppliers with no language of their own. The app follows each person's browser. The translations are machine-made."),
      choices: () => state.settingsForm.languages,
    },
    "sales.decimal": { title: t("One and a half is written"), blank: t("As each file shows"), hint: t("In your sales files, and in what you type."), choices: () => [[".", "1.5"], [",", "1,5"]] },
  },
  [t("Ordering")]: {
    "orders.place": { title: t("An order counts as placed"), blank: t("When someone presses Place"), choices: () => [["auto", t("Automatically, as on the day's last sheet")]], same: "manual" },
    "limits.budget": { type: "DOUBLE", title: t("The most that one day's orders may cost"), blank: t("No limit"), hint: t("For all locations and suppliers together.") },
    "items.lead_time_days": { type: "DOUBLE", title: t("Lead time: days from order to shelf"), blank: "0", hint: t("This and the next two settings apply to items that have none of their own.") },
    "items.order_days": { kind: "weekdays", title: t("Days on which you order"), blank: t("Every day"), hint: t("Such as Mon Thu.") },
    "items.delivery_days": { kind: "weekdays", title: t("Days on which goods arrive"), blank: t("Every day"), hint: t("Such as Mon-Fri.") },
  },
  [t("Mail")]: {
    "mail.sender": { title: t("Orders are from"), blank: t("Not set"), hint: t("Such as Corner Bakery <shop@example.com>. The mail server is set up under Connections.") },
    "mail.copy_to": { title: t("Send a copy of each order to"), blank: t("Nobody"), hint: t("Your own address, say. The supplier does not see it.") },
    "mail.sheet_to": { title: t("Send each morning's sheet to"), blank: t("Nobody"), hint: t("With commas between several addresses.") },
    "mail.alerts_to": { title: t("When the autopilot puts an order on hold, tell"), blank: t("Whoever gets the sheet, or else the sender"), hint: t("The autopilot is switched on for each supplier, in the table Suppliers.") },
  },
};
export const SETTINGS = Object.assign({}, ...Object.values(CARDS));

/** @param {string} name @returns {string | undefined} */
export const titleOf = (name) => (Object.hasOwn(SETTINGS, name) ? SETTINGS[name].title : undefined);

/** The server starts a line about a setting with its name. @param {string} text */
export const withTitles = (text) => text.replace(/^[\w.]+(?=[^\S\n]?: )/gm, (name) => titleOf(name) ?? name);

/** @param {Clash} clash */
export const placeOfSetting = ({ column }) => titleOf(column);

/** By the settings' names: what was typed, and what its author saw there. @returns {import("nvpipe/app/writing.js").Request} */
export function settingChanges(typed, seen) {
  const overrule = (body, clashes) => ({ ...body, seen: { ...body.seen, ...Object.fromEntries(clashes.map(({ column, theirs }) => [column, theirs])) } });
  return { path: "settings", body: { typed, seen }, overrule, place: placeOfSetting };
}

/** Words a refusal of that request, and throws it on. @returns {never} */
export function refuseByTitle(error) {
  error.message = withTitles(error.message);
  throw error;
}

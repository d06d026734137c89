// The page of who may sign in, and of the code that brings a phone to the shop floor.
import { card } from "nvpipe/dom.js";
import { t, tParts } from "nvpipe/language.js";
import { listed } from "nvpipe/local.js";
import { byId, el, mount } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { ask, field } from "nvpipe/app/dialog.js";
import { complain, reporting, tell } from "nvpipe/app/notice.js";
import { labelled } from "nvpipe/app/phrases.js";
import { get } from "nvpipe/app/server.js";
import "nvpipe/app/status.js";
import { write } from "nvpipe/app/writing.js";

const ROLES = { staff: t("Staff"), planner: t("Planner") };

const load = async () => update({ users: await get("users") });
const change = (path, body, message) => write({ path, body, reload: load, said: () => message });

/** The boxes, and the way to read them. Unlike a dialog's other values, a password keeps its spaces. */
function passwordBoxes() {
  const box = () => el("input", { type: "password", autocomplete: "new-password", required: "", minlength: state.users.shortest_password });
  const [first, second] = [box(), box()];
  const hint = el("small", t("At least {length} characters. A few words are easy to type on a phone.", { length: state.users.shortest_password }));
  function password() {
    if (first.value !== second.value) throw new Error(t("The two passwords differ. Type them again."));
    return first.value;
  }
  return { boxes: [el("div", el("label", t("Password"), first), hint), el("label", t("The same again"), second)], password };
}

/** The boxes, and the way to read them. A location that is gone stays on offer, so that saving lifts no limit unasked. */
function locationBoxes(ticked = []) {
  const names = [...new Set([...state.users.locations, ...ticked])];
  const inputs = names.map((name) => Object.assign(el("input", { type: "checkbox" }), { checked: ticked.includes(name) }));
  const hint = el("small", t("With none ticked, the user has all locations."));
  const places = el("fieldset.long-list", el("legend", t("Only these locations")), names.map((name, at) => el("label.check", inputs[at], name)), hint);
  return { places: (names.length > 1 || ticked.length > 0) && places, locations: () => names.filter((_, at) => inputs[at].checked) };
}

async function chooseLocations({ name, locations: before }) {
  const { places, locations } = locationBoxes(before);
  const said = () => (locations().length ? t("{name} has {locations}.", { name, locations: locations().join(", ") }) : t("{name} has all locations.", { name }));
  const submit = () => change("users/locations", { name, locations: locations() }, said());
  if ((await ask({ title: t("The locations of {name}", { name }), body: places, submit })) && name === state.users.you) location.reload();
}

async function add() {
  const isFirst = state.users.users.length === 0;
  const [{ boxes, password }, { places, locations }] = [passwordBoxes(), locationBoxes()];
  const roles = el("label", t("Role"), el("select", { name: "role" }, Object.entries(ROLES).map(([role, title]) => el("option", { value: role }, title))));
  const first = el("p", t("From then on everyone has to sign in, on this computer too. The first user is a planner, and you are signed in under that name."));
  const body = [isFirst && first, field("name", { title: t("Name"), required: "", autocapitalize: "none" }), !isFirst && [roles, places], boxes];
  const said = (name, role) => (role === "staff" ? t("{name} can sign in as staff.", { name }) : t("{name} can sign in as a planner.", { name }));
  const submit = ({ name, role = "planner" }) => change("users", { name: name ?? "", role, locations: locations(), password: password() }, said(name, role));
  if ((await ask({ title: isFirst ? t("Add yourself") : t("Add a user"), body, button: t("Add"), submit })) && isFirst) location.reload();
}

function newPassword({ name }) {
  const { boxes, password } = passwordBoxes();
  const effect = el("p", name === state.users.you ? t("You are signed out on your other devices.") : t("{name} is signed out everywhere.", { name }));
  return ask({ title: t("A new password for {name}", { name }), body: [effect, boxes], submit: () => change("users/password", { name, password: password() }, t("{name} has a new password.", { name })) });
}

async function switchRole({ name, role, locations }) {
  const other = role === "staff" ? "planner" : "staff";
  const planner = locations.length ? t("{name} then sees and changes the costs and orders of {locations}.", { name, locations: locations.join(", ") }) : t("A planner sees costs and orders, and can change everything, users too.");
  const [title, effect, said] =
    other === "planner"
      ? [t("Make {name} a planner?", { name }), planner, t("{name} is a planner.", { name })]
      : [t("Make {name} staff?", { name }), t("Staff see the shop floor and nothing else."), t("{name} is staff.", { name })];
  const submit = () => change("users/role", { name, role: other }, said);
  if ((await ask({ title, body: el("p", effect), button: t("Change the role"), submit })) && name === state.users.you) location.reload();
}

async function remove({ name }) {
  const [isLast, isYou] = [state.users.users.length === 1, name === state.users.you];
  const effect = isLast
    ? el("p.banner", t("{name} is the last user. With none, anyone at this computer can use the app without a password, and see costs and orders.", { name }))
    : el("p", t("{name} is signed out at once. What {name} has entered stays, under that name.", { name }));
  const submit = () => change("users/removal", { name, may_open_the_app: isLast }, false);
  if (!(await ask({ title: t("Remove {name}?", { name }), body: effect, button: isLast ? t("Remove, and ask for no password") : t("Remove"), submit }))) return;
  if (isYou) location.reload();
  else tell(t("Removed {name}.", { name }));
}

function userRow(user) {
  const action = (text, work) => el("button", { type: "button", "aria-label": labelled(text, user.name), onclick: reporting(() => work(user)) }, text);
  const hasChoice = state.users.locations.length > 1 || user.locations.length > 0;
  const actions = [action(t("New password"), newPassword), hasChoice && action(t("Locations"), chooseLocations), action(user.role === "staff" ? t("Make planner") : t("Make staff"), switchRole), action(t("Remove"), remove)];
  return el("li", { key: user.name }, el("p", el("strong", user.name), user.name === state.users.you && ` ${t("(you)")}`, " ", el("span.badge", ROLES[user.role]), user.locations.length > 0 && el("small", t("Only {locations}", { locations: user.locations.join(", ") }))), el("div.choices", actions));
}

function usersCard() {
  const { users } = state.users;
  const actions = el("button.primary", { type: "button", onclick: reporting(add) }, users.length ? t("Add a user") : t("Add yourself"));
  const explanation = t("A planner may do everything. Staff get the shop floor, and see no costs and no order sheet.") + (state.users.locations.length > 1 ? ` ${t("Either can be limited to some locations.")}` : "");
  const nobody = el("p.empty", t("There are no users, so anyone at this computer can use the app without a password."));
  return card({ id: "users", title: t("Users"), explanation, actions }, users.length ? el("ul.rows", users.map(userRow)) : nobody);
}

function whyNoCode({ this_machine_only, names }) {
  if (names.length) return el("p", t("Phones reach the app as {names}. Open this page by that name, and it shows the code.", { names: listed(names, "disjunction") }));
  if (!this_machine_only) return el("p.banner", t("This computer is on no network, so a phone can't reach the app. Connect it to the shop's Wi-Fi or router."));
  const option = el("code", "--host 0.0.0.0");
  const advice = state.users?.users.length
    ? tParts("To let phones in, ask whoever installed nvpipe to start it with {option}. This page then shows the code to scan.", { option })
    : tParts("To let phones in, add yourself above, and then ask whoever installed nvpipe to start it with {option}. This page then shows the code to scan.", { option });
  return [el("p.banner", t("The app can be opened only on this computer, so a phone can't reach it.")), el("p", advice)];
}

function phonesCard() {
  const { links } = state.phones;
  const codes = links.map(({ address, code }) => el("figure", el("img", { src: code, alt: t("QR code of {address}", { address }) }), el("figcaption", el("a", { href: address }, address))));
  const scan = links.length > 1 ? t("Scan one of these with the phone's camera, and sign in.") : t("Scan this with the phone's camera, and sign in.");
  const advice = `${scan} ${t("The phone must be on a network that reaches this address, such as the shop's Wi-Fi.")}`;
  return card({ id: "phones", title: t("Open the shop floor on a phone") }, el("div.card-body.fields", links.length ? [el("p", advice), el("div.codes", codes)] : whyNoCode(state.phones)));
}

mount(byId("settings"), () => [state.users && usersCard(), state.phones && phonesCard()]);
load().catch(complain);
get("phones").then((phones) => update({ phones }), complain);
document.addEventListener("visibilitychange", () => document.hidden || load().catch(complain));

// The mail server through which orders go out: fill it in, Test, and only then connect.
import { card } from "nvpipe/dom.js";
import { t, tc } from "nvpipe/language.js";
import { clock } from "nvpipe/local.js";
import { el } from "nvpipe/render.js";
import { state, update } from "nvpipe/store.js";
import { ask, field } from "nvpipe/app/dialog.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { get, post } from "nvpipe/app/server.js";
import { write } from "nvpipe/app/writing.js";

const load = async () => update({ mailServer: await get("mail-server") });
const save = (typed, seen, said) => write({ path: "mail-server", body: { typed, seen }, reload: load, said: () => said });

function connect() {
  const { version, sender } = state.mailServer;
  const plain = { autocapitalize: "none", spellcheck: "false" };
  const waiting = el("p.muted", { role: "status" });
  const body = [
    version && el("p", t("The server and the password are never shown, so enter them again.")),
    field("server", { title: t("Server"), hint: t("Such as mail.example.com. If your provider names a port other than 465, add it: mail.example.com:587."), required: "", ...plain }),
    field("user", { title: t("User"), ...plain }),
    field("password", { title: t("Password"), hint: t("Gmail and others need an app password."), type: "password", autocomplete: "new-password" }),
    field("sender", { title: t("Orders are from"), hint: t("Such as Corner Bakery <shop@example.com>. The test mail goes there."), value: sender, required: "", ...plain }),
    waiting,
  ];
  async function submit(typed) {
    waiting.textContent = t("Testing. That can take up to a minute.");
    const { works, message } = await post("mail-server/test", { typed }).finally(() => (waiting.textContent = ""));
    if (!works) throw new Error(message);
    const words = [el("p", message), el("p", t("Once it is connected, suppliers that are on autopilot get their orders."))];
    if (!(await ask({ title: t("The mail server works"), body: words, button: t("Connect"), cancel: t("Back"), submit: () => save(typed, version, t("Connected the mail server.")) }))) throw new Error(t("Nothing is kept yet."));
  }
  return ask({ title: t("Your mail server"), body, button: tc("a button", "Test"), submit });
}

async function test() {
  update({ isMailInTest: true });
  const { works, message } = await post("mail-server/test", {}).finally(() => update({ isMailInTest: false }));
  await ask({ title: works ? t("The mail server works") : t("The mail server does not work"), body: el("p", message), button: tc("a button: close this window", "Close"), cancel: "" });
}

function remove() {
  const { version } = state.mailServer;
  const body = el("p", t("No more orders are sent, not even by the autopilot, and the password is deleted here."));
  return ask({ title: t("Remove the mail server?"), body, button: t("Remove"), submit: () => save(null, version, t("Removed the mail server.")) });
}

export function mailServerCard() {
  if (!state.mailServer) return false;
  const { version, sender, is_the_owners, worked_at, fault } = state.mailServer;
  const action = (text, work) => el("button", { type: "button", "aria-label": t("{button}: mail server", { button: text }), disabled: Boolean(state.isMailInTest) && "", onclick: reporting(work) }, text);
  const history = [t("Orders are from {sender}.", { sender }), worked_at ? t("Last worked {when}.", { when: clock(worked_at) }) : t("Nothing has been sent yet."), is_the_owners && t("It is set up in nvpipe.toml.")];
  const words = el("div", el("p", el("strong", t("Mail server"))), el("small", version ? history.filter(Boolean).join(" ") : t("None is connected, so you pass the orders on to your suppliers yourself.")), version && fault && el("p.caution", fault));
  const actions = version ? [action(state.isMailInTest ? t("Testing…") : tc("a button", "Test"), test), !is_the_owners && [action(tc("a button", "Change"), connect), action(t("Remove"), remove)]] : action(t("Connect"), connect);
  const explanation = t("With a mail server, “Place and send” sends each order to its supplier. The autopilot can do that by itself.");
  return card({ id: "mail-server", title: t("How orders are sent"), explanation }, el("ul.rows", el("li", words, el("div.choices", actions))));
}

load().catch(complain);

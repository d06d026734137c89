// Words for the pages that have no run to go by.

export const label = (name) => (name === "sku" ? "Item code" : name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " "));
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const orBlank = (value) => value ?? "blank";
export const addDays = (date, days) => new Date(Date.parse(date) + days * 86_400_000).toISOString().slice(0, 10);

const spelled = (date, options) => date.toLocaleString("en-GB", { weekday: "short", day: "numeric", month: "short", ...options }).replace(",", "");
export const day = (date) => spelled(new Date(date), { timeZone: "UTC" });
export const clock = (moment) => spelled(new Date(moment), { hour: "2-digit", minute: "2-digit" });
/** The journal's times are in UTC. */
export const recordedAt = (text) => clock(`${text.replace(" ", "T")}Z`);

/** Case and accents are ignored, so "creme" finds "Crème". */
export const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

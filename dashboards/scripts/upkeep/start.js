// From an empty folder to the first sheet.
import { byId } from "nvpipe/dom.js";
import { complain, reporting, tell } from "nvpipe/app/notice.js";
import { inTurn } from "nvpipe/app/saving.js";
import { get, post } from "nvpipe/app/server.js";
import { onStatus, runNow } from "nvpipe/app/status.js";
import { Grid } from "nvpipe/upkeep/grid.js";
import { startUploads } from "nvpipe/upkeep/upload.js";

const form = byId("shop");
let shop;

function offerCountries() {
  const names = new Intl.DisplayNames("en", { type: "region" });
  const options = shop.countries.map((code) => new Option(names.of(code), code)).sort((one, other) => one.text.localeCompare(other.text));
  form.country.replaceChildren(form.country.options[0], ...options);
  form.country.value = shop.settings.country ?? "";
  form.currency.value = shop.settings.currency ?? "";
}

async function offerRegions() {
  const regions = form.country.value ? await get(`regions/${form.country.value}`) : {};
  const options = Object.entries(regions).map(([code, name]) => new Option(name, code, false, code === shop.settings.subdivision));
  form.subdivision.replaceChildren(form.subdivision.options[0], ...options);
  byId("region").hidden = options.length === 0;
}

async function show() {
  shop = await get("shop");
  const hasSales = shop.sales.length > 0;
  byId("sales-done").textContent = hasSales ? `✓ ${shop.sales.slice(-3).join(", ")}` : "";
  byId("sales-step").classList.toggle("done", hasSales);
  for (const step of ["costs-step", "sheet-step"]) byId(step).classList.toggle("later", !hasSales);
  form.hidden = !hasSales;
  offerCountries();
  await offerRegions();
  if (hasSales) await new Grid(byId("grid"), "items", { noun: "item" }).load();
}

async function makeTheSheet(event) {
  event.preventDefault();
  const time_zone = shop.settings.time_zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  await inTurn(() => post("shop", { country: form.country.value || null, subdivision: form.subdivision.value || null, currency: form.currency.value.trim() || null, time_zone }));
  await runNow();
}

startUploads(async (done) => {
  await show();
  tell(done.join(" "));
  byId("costs-title").focus();
});
form.country.addEventListener("change", reporting(offerRegions));
form.addEventListener("submit", reporting(makeTheSheet));
onStatus((status) => {
  if (status.run_id !== null) location.reload();
  if (status.running && byId("progress").hidden) byId("sheet-step").scrollIntoView({ block: "nearest" });
  byId("progress").hidden = !status.running && status.run_id === null;
});
show().catch(complain);

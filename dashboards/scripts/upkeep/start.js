// From an empty folder to the first sheet.
import { byId, el, mount } from "nvpipe/render.js";
import { state, update, watch } from "nvpipe/store.js";
import { holdPapersBack } from "nvpipe/app/downloads.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import { runNow } from "nvpipe/app/status.js";
import { allSaved, write } from "nvpipe/app/writing.js";
import { filesInUse, loadFilesInUse } from "nvpipe/upkeep/files_in_use.js";
import { gridView } from "nvpipe/upkeep/grid.js";
import { loadRows, openTable } from "nvpipe/upkeep/grid_rows.js";
import { startUploads } from "nvpipe/upkeep/upload.js";

const countryNames = new Intl.DisplayNames("en", { type: "region" });
const hasSales = () => state.newShop?.sales.length > 0;

async function chooseCountry(code) {
  update({ newShopsCountry: { code, regions: {} } });
  const regions = code ? await get(`regions/${code}`) : {};
  if (state.newShopsCountry.code === code) update({ newShopsCountry: { code, regions } });
}

async function reload() {
  const [newShop] = await Promise.all([get("shop"), loadFilesInUse(), loadRows()]);
  update({ newShop });
  if (!state.newShopsCountry) await chooseCountry(newShop.settings.country ?? "");
}

async function makeTheSheet(event) {
  event.preventDefault();
  const typed = Object.fromEntries(new FormData(event.target));
  const time_zone = state.newShop.settings.time_zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (!(await allSaved())) return;
  await write({ path: "shop", body: { ...typed, time_zone }, reload });
  await runNow();
}

function shopForm() {
  if (!hasSales() || !state.newShopsCountry) return false;
  const [{ countries, settings }, { code, regions }] = [state.newShop, state.newShopsCountry];
  const options = (pairs) => [["", "Not set"], ...pairs].map(([value, text]) => el("option", { key: value, value }, text));
  const named = countries.map((country) => [country, countryNames.of(country)]).sort((one, other) => one[1].localeCompare(other[1]));
  const region = Object.hasOwn(regions, settings.subdivision) ? settings.subdivision : "";
  return el(
    "form.inline-form",
    { onsubmit: reporting(makeTheSheet) },
    el("label", "Country, for its public holidays", el("select", { name: "country", value: code, oninput: reporting(({ target }) => chooseCountry(target.value)) }, options(named))),
    Object.keys(regions).length > 0 && el("label", { key: code }, "Region, for its own holidays", el("select", { name: "subdivision", value: region }, options(Object.entries(regions)))),
    el("label", "Currency", el("input", { type: "text", name: "currency", value: settings.currency, maxlength: 10, size: 6, placeholder: "EUR", autocomplete: "off" })),
    el("button.primary", "Make the order sheet"),
  );
}

openTable("items");
mount(byId("in-use"), () => filesInUse(reload));
mount(byId("grid"), () => hasSales() && gridView());
mount(byId("shop"), shopForm);
startUploads(reload, () => byId("costs-title").focus());
holdPapersBack(allSaved);
watch(() => {
  byId("sales-step").classList.toggle("done", hasSales());
  for (const step of ["costs-step", "sheet-step"]) byId(step).classList.toggle("later", !hasSales());
});
watch(() => {
  if (!state.status) return;
  // If all the sales were taken back, there is an old sheet that this page must not be left for.
  const isMade = String(state.status.run_id ?? "") !== byId("steps").dataset.run;
  if (isMade) location.reload();
  if (state.status.running && byId("progress").hidden) byId("sheet-step").scrollIntoView({ block: "nearest" });
  byId("progress").hidden = !state.status.running && !isMade;
});
reload().catch(complain);

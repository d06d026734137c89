// From an empty folder to the first sheet.
import { locale, t } from "nvpipe/language.js";
import { byId, el, mount } from "nvpipe/render.js";
import { state, update, watch } from "nvpipe/store.js";
import { holdPapersBack } from "nvpipe/app/downloads.js";
import { complain, reporting } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import { runNow } from "nvpipe/app/status.js";
import { allSaved, write } from "nvpipe/app/writing.js";
import { namedCountries, refuseByTitle, settingChanges, titleOf } from "nvpipe/settings/boxes.js";
import { filesInUse, loadFilesInUse } from "nvpipe/upkeep/files_in_use.js";
import { gridView } from "nvpipe/upkeep/grid.js";
import { loadRows, openTable } from "nvpipe/upkeep/grid_rows.js";
import { startUploads } from "nvpipe/upkeep/upload.js";

const hasSales = () => state.newShop?.sales.length > 0;

async function chooseCountry(code) {
  update({ newShopsCountry: { code, regions: {} } });
  const regions = code ? await get(`regions/${code}`) : {};
  if (state.newShopsCountry.code === code) update({ newShopsCountry: { code, regions } });
}

async function reload() {
  const [newShop, settingsForm] = await Promise.all([get("shop"), get("settings"), loadFilesInUse(), loadRows()]);
  const isOtherCountry = newShop.settings.country !== state.newShop?.settings.country;
  update({ newShop, settingsForm });
  if (isOtherCountry) await chooseCountry(newShop.settings.country ?? "");
}

async function makeTheSheet(event) {
  event.preventDefault();
  const seen = state.settingsForm.values;
  const time_zone = seen.time_zone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  // A country with no regions has no box for one, and the last country's must go.
  const typed = { subdivision: "", ...Object.fromEntries(new FormData(event.target)), time_zone };
  if (!(await allSaved())) return;
  const said = ({ undo }) => undo && t("Saved in the settings.");
  if (await write({ ...settingChanges(typed, seen), reload, said }).catch(refuseByTitle)) await runNow();
}

function shopForm() {
  if (!hasSales() || !state.newShopsCountry) return false;
  const [{ countries, settings }, { code, regions }] = [state.newShop, state.newShopsCountry];
  const options = (pairs) => [["", t("Not set")], ...pairs].map(([value, text]) => el("option", { key: value, value }, text));
  const region = (code === settings.country && settings.subdivision) || "";
  // The file may have a spelling of its own, such as a region's full name.
  const offered = region ? { [region]: region, ...regions } : regions;
  // Nothing else on a translated page would show that the suppliers get English.
  const { languages, values } = state.settingsForm;
  const languageBox = el("select", { name: "language", value: values.language ?? locale }, options(languages));
  return el(
    "form.inline-form",
    { onsubmit: reporting(makeTheSheet) },
    el("label", t("Country, for its public holidays"), el("select", { name: "country", value: code, oninput: reporting(({ target }) => chooseCountry(target.value)) }, options(namedCountries(countries)))),
    Object.keys(regions).length > 0 && el("label", { key: code }, t("Region, for its own holidays"), el("select", { name: "subdivision", value: region }, options(Object.entries(offered)))),
    el("label", t("Currency"), el("input", { type: "text", name: "currency", value: settings.currency, maxlength: 10, size: 6, placeholder: "EUR", autocomplete: "off" })),
    locale !== "en" && el("label", { key: "language" }, titleOf("language"), languageBox),
    el("button.primary", t("Make the order sheet")),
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

// The page's language and its translations, which the server has put into the page. See nvpipe/messages/README.md.
// Each text is written out in double quotes inside its call, because that is where `make messages` finds it.

const { tag, texts } = JSON.parse(document.getElementById("language").textContent);
const translations = new Map(Object.entries(texts));

/** Such as "en" or "de-CH", for `Intl`. */
export const locale = tag;
const plurals = new Intl.PluralRules(locale);
const counts = new Intl.NumberFormat(locale, { maximumFractionDigits: 6, useGrouping: "always" });

/** A field that ends in a dot, as "13. Jan." does, gets no second one. @param {string} text @param {Record<string, any>} fields */
const parts = (text, fields) =>
  text.split(/\{(\w+)\}/).map((part, at, all) => {
    if (at % 2) return fields[part];
    return at && String(fields[all[at - 1]]).endsWith(".") ? part.replace(/^\./, "") : part;
  });

/** A whole sentence or label, such as "Order from {supplier}", and its fields. */
export const t = (text, fields = {}) => parts(translations.get(text) ?? text, fields).join("");
/** For English that could mean two things. The context says which is meant. */
export const tc = (context, text, fields = {}) => parts(translations.get(`${context}|${text}`) ?? text, fields).join("");
/** As a list of children, for a sentence with a link or another element among its fields. */
export const tParts = (text, fields) => parts(translations.get(text) ?? text, fields);

/** The singular or the plural, by the language's own rule. The count is the field `n`. */
export function tn(one, several, n, fields = {}) {
  const forms = translations.get(one);
  const text = forms ? (forms[plurals.select(n)] ?? forms.other) : n === 1 ? one : several;
  return parts(text, { n: counts.format(n), ...fields }).join("");
}

// Numbers, language names and addresses, as people read them.

const names = new Intl.DisplayNames(["en"], { type: "language" });

/**
 * Editions whose subdomain is not the code of their language.
 * @type {Map<string, string>}
 */
const TAGS = new Map([
  ["als", "gsw"], ["bat-smg", "sgs"], ["fiu-vro", "vro"], ["roa-rup", "rup"], ["simple", "en"],
  ["zh-classical", "lzh"], ["zh-min-nan", "nan"], ["zh-yue", "yue"],
]);

/** @param {string} edition */
export function languageTag(edition) {
  return TAGS.get(edition) ?? edition;
}

/** @param {string} edition */
export function languageName(edition) {
  if (edition === "simple") return "Simple English";
  try {
    return names.of(languageTag(edition)) ?? edition;
  } catch {
    return edition;
  }
}

/**
 * @param {number} count
 * @param {string} one
 * @param {string} [many]
 */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
}

/** @param {number} share */
export function percent(share) {
  return share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`;
}

/**
 * @param {string} edition
 * @param {string} title
 */
export function wikipediaUrl(edition, title) {
  return `https://${encodeURIComponent(edition)}.wikipedia.org/wiki/${encodeURIComponent(title.replaceAll(" ", "_"))}`;
}

/**
 * The title as the wiki shows it, such as "iPhone".
 * @param {{id: string, title: string | null, display_title?: string}} sense
 */
export function shownTitle({ id, title, display_title }) {
  return display_title ?? title ?? id;
}

/**
 * @param {number} value
 * @param {number} digits
 */
export function signed(value, digits) {
  const figure = Math.abs(value).toFixed(digits);
  return Number(figure) === 0 ? figure : `${value < 0 ? "−" : "+"}${figure}`;
}

/** @param {string} id */
export function isItem(id) {
  return /^Q\d+$/.test(id);
}

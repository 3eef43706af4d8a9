// Pieces that several views share.

import { html } from "./dom.js";
import { languageName, languageTag, percent, shownTitle } from "./format.js";
import { href } from "./route.js";

/** @import { Child } from "./dom.js" */
/** @import { SenseRef, Token } from "./api.js" */

/**
 * Text in any script. It takes its own direction, and leaves the text around it in order.
 * @param {string} text
 * @param {string} [lang]
 */
export function foreign(text, lang) {
  return html("bdi", { lang: lang && languageTag(lang) }, text);
}

/** @param {string} lang */
export function languageBadge(lang) {
  return html("abbr", { class: "badge", title: languageName(lang) }, lang);
}

/**
 * The style variable that colours the item of this rank. Past the palette's end, items are grey.
 * @param {number} rank
 */
export function hue(rank) {
  return { "--hue": `var(--hue-${rank}, var(--faint))` };
}

/** @param {number} share From 0 to 1. */
export function bar(share) {
  return html("span", { class: "bar", "--share": Math.max(0, Math.min(1, share)), "aria-hidden": "true" });
}

/**
 * A bar that grows from the middle: to the right for a positive value, and to the left for a negative one.
 * @param {number} value From -1 to 1.
 */
export function signedBar(value) {
  const kind = value < 0 ? "bar signed negative" : "bar signed";
  return html("span", { class: kind, "--share": Math.min(1, Math.abs(value)), "aria-hidden": "true" });
}

/**
 * @param {Token[]} descriptor
 * @param {number} full The probability that fills a bar.
 */
export function descriptorBars(descriptor, full) {
  const rows = descriptor.map(({ token, p }) =>
    html("li", {}, foreign(token || "␣"), bar(p / full), html("span", { class: "figure" }, percent(p))));
  return html("ol", { class: "bars" }, rows);
}

/**
 * @param {SenseRef} sense
 * @param {string | undefined} lang
 */
export function senseChip(sense, lang) {
  return html("a", { class: "chip", href: href("article", { id: sense.id, lang }) }, foreign(shownTitle(sense)));
}

/**
 * @param {string} url
 * @param {Child} label
 */
export function outwardLink(url, label) {
  return html("a", { class: "outward", href: url, target: "_blank", rel: "noopener noreferrer" }, label);
}

/**
 * @param {string} heading
 * @param {...(Child | Child[])} content
 */
export function section(heading, ...content) {
  return html("section", {}, html("h3", { class: "label" }, heading), ...content);
}

/**
 * @param {string} heading
 * @param {string} advice
 * @param {...(Child | Child[])} choices
 */
export function notice(heading, advice, ...choices) {
  const parts = [html("h2", {}, heading), html("p", {}, advice), html("div", { class: "chips" }, ...choices)];
  return html("div", { class: "notice", role: "status" }, parts);
}

/**
 * @param {unknown} error
 * @param {() => void} retry
 */
export function failure(error, retry) {
  const again = html("button", { class: "button", type: "button" }, "Try again");
  again.addEventListener("click", retry);
  const message = error instanceof Error ? error.message : String(error);
  const shown = notice("That did not work", message.charAt(0).toUpperCase() + message.slice(1), again);
  shown.setAttribute("role", "alert");
  return shown;
}

/**
 * @param {string[]} languages
 * @param {string} [chosen]
 */
export function languageOptions(languages, chosen) {
  return languages.map((lang) => html("option", { value: lang, selected: lang === chosen && "" }, languageName(lang)));
}

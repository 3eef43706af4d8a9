// The senses that a text's mentions were linked to: as a table, and as files.

import { html } from "./dom.js";
import { counted, percent, shownTitle } from "./format.js";
import { foreign } from "./parts.js";
import { href } from "./route.js";

/** @import { Mention, Resolved } from "./api.js" */

/**
 * @param {Resolved} resolved
 * @returns {HTMLElement}
 */
export function chosenSenses(resolved) {
  /** @type {Map<string, Mention[]>} */
  const bySense = new Map();
  for (const mention of resolved.links) {
    if (mention.sense) bySense.set(mention.sense.id, [...bySense.get(mention.sense.id) ?? [], mention]);
  }
  const rows = [...bySense.values()].map((mentions) => senseRow(mentions, resolved.lang));
  const heads = ["Sense", "Mentions", "Definition"].map((name) => html("th", { scope: "col" }, name));
  return html("section", { class: "card panel chosen" },
    html("header", {}, html("h2", {}, counted(rows.length, "linked sense")),
      html("div", { class: "chips" },
        download("Download CSV", "mentions.csv", "text/csv", () => csv(resolved)),
        download("Download JSON", "mentions.json", "application/json", () => `${JSON.stringify(resolved)}\n`))),
    rows.length > 0 && html("table", {}, html("thead", {}, html("tr", {}, heads)), html("tbody", {}, rows)));
}

/**
 * @param {Mention[]} mentions Those of one sense.
 * @param {string} lang
 */
function senseRow(mentions, lang) {
  const sense = mentions[0]?.candidates[0];
  if (!sense) return null;
  const surfaces = mentions.map(({ surface, confidence }) =>
    html("span", { class: "token" }, foreign(surface, lang), html("small", {}, percent(confidence))));
  return html("tr", {},
    html("td", {},
      html("a", { href: href("article", { id: sense.id, lang }) }, foreign(shownTitle(sense))), " ", html("code", {}, sense.id)),
    html("td", {}, html("div", { class: "chips" }, surfaces)),
    html("td", { class: "muted" }, sense.definition ? foreign(sense.definition, lang) : "–"));
}

/**
 * @param {string} label
 * @param {string} name
 * @param {string} type
 * @param {() => string} content
 */
function download(label, name, type, content) {
  const button = html("button", { class: "chip", type: "button" }, label);
  button.addEventListener("click", () => {
    const address = URL.createObjectURL(new Blob([content()], { type }));
    html("a", { href: address, download: name }).click();
    URL.revokeObjectURL(address);
  });
  return button;
}

/**
 * A row for each linked mention, as `annotate --out` writes it.
 * @param {Resolved} resolved
 */
function csv({ links }) {
  const rows = links.flatMap(({ start, end, surface, sense, confidence }) =>
    sense ? [[start, end, cell(surface), cell(sense.id), cell(sense.title), confidence].join(",")] : []);
  // Without the mark, Excel reads the file in a legacy code page.
  return `\ufeff${["start,end,surface,id,title,confidence", ...rows].join("\n")}\n`;
}

/**
 * Quotes a text, with an apostrophe before whatever a spreadsheet would run as a formula.
 * @param {string} text
 */
function cell(text) {
  return `"${text.replace(/(^|;)(?=[\t\r]|\s*[=+\-@＝＋－＠])/g, "$1'").replaceAll('"', '""')}"`;
}

// A sense's descriptor, aliases and example sentences, side by side across languages.

import { html } from "./dom.js";
import { counted, languageName, languageTag, shownTitle, wikipediaUrl } from "./format.js";
import { descriptorBars, foreign, languageBadge, outwardLink, section, senseChip } from "./parts.js";
import { href } from "./route.js";
import { isOnWikipedia, senseView } from "./sense.js";

/** @import { Article, Example, Related, Token } from "./api.js" */

const SHOWN = { tokens: 5, aliases: 6, relatives: 8 };

/** @param {import("./route.js").Visit} visit */
export function articleView(visit) {
  return senseView("article", visit, (article, lang) => {
    const known = [...new Set([lang ?? [], visit.info.languages].flat())];
    const compared = known.filter((other) => other in article.aliases);
    const others = Object.keys(article.titles).filter((other) => !compared.includes(other));
    return html("div", { class: "stack" },
      summary(article, lang),
      html("div", { class: "editions", "--across": compared.length === 4 ? 4 : Math.min(compared.length, 3) },
        compared.map((other) => edition(article, other))),
      others.length > 0 && otherTitles(article, others, compared.length === 0));
  });
}

/**
 * All of an article's bars share one scale, so that its languages can be compared.
 * @param {Token[]} descriptor
 * @param {Article} article
 */
function bars(descriptor, article) {
  const highest = [article.descriptor, ...Object.values(article.descriptors)].map(([first]) => first?.p ?? 0);
  return descriptorBars(descriptor.slice(0, SHOWN.tokens), Math.max(...highest));
}

/** @param {string} text */
function absent(text) {
  return html("p", { class: "muted" }, text);
}

/**
 * @param {Article} article
 * @param {string | undefined} lang
 */
function summary(article, lang) {
  const { descriptor, broader, narrower } = article;
  const chips = (/** @type {Related[]} */ senses) => senses.length === 0
    ? absent("None known.")
    : foldedChips(senses.map((sense) => senseChip(sense, lang)), SHOWN.relatives);
  return html("div", { class: "card summary" },
    section("What the model takes it for", descriptor.length > 0
      ? bars(descriptor, article)
      : absent("The model did not read this sense when the knowledge base was built.")),
    html("div", { class: "stack" }, section("Broader", chips(broader)), section("Narrower", chips(narrower))));
}

/**
 * The first chips, and a button for the rest.
 * @param {HTMLElement[]} chips
 * @param {number} shown
 */
function foldedChips(chips, shown) {
  if (chips.length <= shown + 1) return html("div", { class: "chips" }, chips);
  const more = html("button", { class: "chip more", type: "button" }, `${chips.length - shown} more`);
  more.addEventListener("click", () => {
    more.replaceWith(...chips.slice(shown));
    chips[shown]?.focus();
  });
  return html("div", { class: "chips" }, chips.slice(0, shown), more);
}

/**
 * @param {Article} article
 * @param {string} lang
 */
function edition(article, lang) {
  const aliases = (article.aliases[lang] ?? []).map(({ text, count }) =>
    html("a", { class: "chip", href: href("search", { q: text, word: text, lang }) },
      foreign(text, lang), count > 0 && html("small", {}, count.toLocaleString("en"))));
  const descriptor = article.descriptors[lang];
  const examples = article.examples[lang]?.map((example) => quotation(example, lang));
  const anyDescribed = Object.keys(article.descriptors).length > 0;
  const anyQuoted = Object.keys(article.examples).length > 0;
  return html("div", { class: "card edition", "--rows": 2 + Number(anyDescribed) + Number(anyQuoted) },
    html("header", {},
      html("p", { class: "muted" }, languageBadge(lang), languageName(lang)),
      html("h2", {}, titleLink(article, lang))),
    section("Aliases", foldedChips(aliases, SHOWN.aliases)),
    anyDescribed && section("Descriptor", descriptor ? bars(descriptor, article) : absent("None in this language.")),
    anyQuoted && section("Examples", examples ?? absent("None in this language.")));
}

/**
 * @param {Article} article
 * @param {string} lang
 */
function titleLink(article, lang) {
  const title = article.titles[lang];
  if (title === undefined) return html("span", { class: "muted" }, "No title");
  const shown = foreign(title === article.title ? shownTitle(article) : title, lang);
  return isOnWikipedia(article) ? outwardLink(wikipediaUrl(lang, title), shown) : shown;
}

/**
 * @param {Example} example
 * @param {string} lang
 */
function quotation({ page, text, start, end }, lang) {
  const letters = [...text];
  const slice = (/** @type {number} */ from, /** @type {number} */ to) => letters.slice(from, to).join("");
  return html("blockquote", { dir: "auto", lang: languageTag(lang) },
    slice(0, start), html("mark", {}, slice(start, end)), slice(end, letters.length), page && html("cite", {}, page));
}

/**
 * @param {Article} article
 * @param {string[]} languages
 * @param {boolean} open
 */
function otherTitles(article, languages, open) {
  return html("details", { class: "card other-titles", open: (open || languages.length <= 12) && "" },
    html("summary", {}, `Titles in ${counted(languages.length, "other language")}`),
    html("ul", {}, languages.map((lang) => html("li", {}, languageBadge(lang), titleLink(article, lang)))));
}

// The words that start with what was typed, beside the senses of the chosen one.

import * as api from "./api.js";
import { html } from "./dom.js";
import { counted, isItem, languageName, percent, shownTitle } from "./format.js";
import { homeView } from "./home.js";
import { bar, foreign, hue, languageBadge, notice } from "./parts.js";
import { href } from "./route.js";

/** @import { View, Visit } from "./route.js" */

/**
 * @param {Visit} visit
 * @returns {Promise<View>}
 */
export async function searchView(visit) {
  const { params, info, signal } = visit;
  const typed = params.q;
  if (!typed) return homeView(visit);
  const matches = await api.search(typed, params.in, signal);
  const isChosen = (/** @type {api.Completion} */ { text, lang }) =>
    lang === params.lang && text === (params.word ?? text);
  const asked = params.word && params.lang ? { text: params.word, lang: params.lang } : undefined;
  const chosen = matches.find(isChosen) ?? asked ?? matches[0];
  const senses = chosen ? await api.senses(chosen.text, chosen.lang, signal) : [];
  if (!chosen || senses.length === 0) return { title: typed, content: await nothingFound(visit) };

  const links = matches.map((match) => {
    const address = href("search", { q: typed, in: params.in, word: match.text, lang: match.lang });
    return html("a", { href: address, "aria-current": match === chosen && "true" },
      foreign(match.text, match.lang), languageBadge(match.lang),
      html("small", {}, gloss(match)));
  });
  const total = senses.reduce((sum, sense) => sum + sense.count, 0);
  const facts = [languageName(chosen.lang), counted(senses.length, "sense"), counted(total, "link")];
  const shares = senses.map(({ prior, ...sense }, rank) =>
    prior > 0 && html("span", { ...hue(rank), "--share": prior, title: `${shownTitle(sense)}: ${percent(prior)}` }));
  const content = html("div", { class: "results" },
    html("nav", { class: "matches", "aria-label": "Matching words" }, links),
    html("div", { class: "card word" },
      html("h1", {}, foreign(chosen.text, chosen.lang)),
      html("p", { class: "muted", role: "status" }, facts.join(" · ")),
      html("div", { class: "shares", "aria-hidden": "true" }, shares),
      html("ol", {}, senses.map((sense, rank) => senseRow(sense, rank, chosen.lang, info.languages)))));
  return { title: chosen.text, content };
}

/** @param {api.Completion} match */
function gloss({ text, senses, sense }) {
  return senses > 1 || sense.title.toLowerCase() === text.toLowerCase() ? counted(senses, "sense") : foreign(shownTitle(sense));
}

/**
 * @param {api.Sense} sense
 * @param {number} rank
 * @param {string} lang
 * @param {string[]} languages
 */
function senseRow(sense, rank, lang, languages) {
  const translations = languages.filter((other) => other !== lang).flatMap((other) => {
    const title = sense.titles[other];
    return title ? [html("span", {}, languageBadge(other), foreign(title, other))] : [];
  });
  const kinds = sense.descriptor.slice(0, 4).map(({ token, p }) =>
    html("span", { class: "token" }, foreign(token), html("small", {}, percent(p))));
  return html("li", { class: "sense", ...hue(rank) },
    html("div", {},
      html("h2", {},
        html("a", { href: href("article", { id: sense.id, lang }) }, foreign(shownTitle(sense))),
        isItem(sense.id) && html("code", {}, sense.id)),
      sense.definition && html("p", { class: "definition" }, foreign(sense.definition, lang)),
      translations.length > 0 && html("p", { class: "translations" }, translations.slice(0, 6)),
      kinds.length > 0 && html("p", { class: "chips" }, kinds)),
    html("div", { class: "share" },
      html("strong", {}, percent(sense.prior)), bar(sense.prior), html("small", {}, counted(sense.count, "link"))));
}

/** @param {Visit} visit */
async function nothingFound({ params, signal }) {
  const typed = (params.q ?? "").trim();
  if (isItem(typed.toUpperCase())) {
    const open = html("a", { class: "button", href: href("article", { id: typed }) }, `Open ${typed.toUpperCase()}`);
    return notice("That looks like a Wikidata id", "No word starts that way.", open);
  }
  const near = (await api.suggestions(typed, params.in, signal)).map(({ text, lang }) =>
    html("a", { class: "chip", href: href("search", { q: text, in: params.in, lang }) },
      foreign(text, lang), languageBadge(lang)));
  const widen = params.in && html("a", { class: "chip", href: href("search", { q: typed }) }, "Search every language");
  const where = params.in ? ` in ${languageName(params.in)}` : "";
  const advice = near.length > 0 ? "Did you mean one of these?" : "Try fewer letters, or another spelling.";
  return notice(`No word${where} starts with “\u2068${typed}\u2069”`, advice, near, widen);
}

// A mention's candidates, and why the first one won.

import { html } from "./dom.js";
import { percent, shownTitle, signed } from "./format.js";
import { bar, foreign, hue, signedBar } from "./parts.js";
import { href } from "./route.js";

/** @import { Candidate, Mention } from "./api.js" */

/** How a candidate was found, where that was not by the mention's own text. */
const FOUND_BY = new Map([
  ["document", "Found through another mention in the text."],
  ["spelling", "Found through another spelling of the word."],
  ["inflection", "Found through another form of the word."],
  ["similar", "Found through a similar spelling."],
  ["other-language", "Found through another language."],
  ["centroid", "Found by its context alone."],
]);

/** The log odds that fill half a bar, and the least that are shown. */
const MAX_LOG_ODDS = 4;
const MIN_LOG_ODDS = 0.05;

/**
 * @param {Mention} mention
 * @param {string} lang
 * @returns {HTMLElement[]}
 */
export function verdict(mention, lang) {
  const { surface, sense, candidates, descriptor = [] } = mention;
  const kinds = descriptor.slice(0, 3).map(({ token }) => html("span", { class: "token" }, foreign(token)));
  const rows = candidates.map((candidate, rank) => candidateRow(candidate, rank, lang));
  return [
    html("h2", {}, foreign(surface, lang), " → ", sense ? foreign(shownTitle(sense)) : "no sense"),
    html("p", {}, reason(mention)),
    ...(kinds.length > 0 ? [html("p", { class: "chips" }, "The model reads it as", kinds)] : []),
    html("ol", {}, rows),
  ];
}

/**
 * Compares the winner with the runner-up, on each kind of evidence.
 * @param {Mention} mention
 */
function reason({ sense, candidates: [first, second], narrower = [] }) {
  if (!first) return "This knowledge base knows no sense for these words.";
  if (!sense) return "None of the candidates fits well enough. The meaning may be one that this knowledge base lacks.";
  if (narrower.length > 0) {
    return `It is broader than ${narrower.map(shownTitle).join(" and ")}, which fit too, so it takes their score.`;
  }
  if (!second) return `It is the only candidate. ${FOUND_BY.get(first.found_by) ?? ""}`;
  const closer = first.context !== null && second.context !== null && first.context > second.context;
  const reasons = [
    first.prior > second.prior && "these words link to it more often",
    closer && "this sentence is closer to it than to the runner-up",
    first.cues > second.cues + MIN_LOG_ODDS && advantage("the words nearby", first.cues, second.cues),
    first.document > second.document + MIN_LOG_ODDS && advantage("the other mentions", first.document, second.document),
  ].filter((reason) => reason !== false);
  if (reasons.length === 0) return "It scores best overall, though no one kind of evidence sets it apart.";
  const despite = first.prior < second.prior ? " It is the less common sense." : "";
  return `It won because ${new Intl.ListFormat("en").format(reasons)}.${despite}`;
}

/**
 * Says what the figures show: the winner's may be the higher of the two and still be below zero.
 * @param {string} source
 * @param {number} first
 * @param {number} second
 */
function advantage(source, first, second) {
  if (first >= MIN_LOG_ODDS) return second >= MIN_LOG_ODDS ? `${source} favour it more` : `${source} favour it`;
  if (first > -MIN_LOG_ODDS) return `${source} count against the runner-up`;
  return `${source} count less against it than against the runner-up`;
}

/**
 * @param {Candidate} candidate
 * @param {number} rank
 * @param {string} lang
 */
function candidateRow(candidate, rank, lang) {
  const { id, score, prior, context, cues, found_by } = candidate;
  return html("li", { class: "candidate", ...hue(rank) },
    html("h3", {},
      html("a", { href: href("article", { id, lang }) }, foreign(shownTitle(candidate))), html("span", {}, percent(score))),
    html("ul", { class: "bars" },
      evidence("Share of links", bar(prior), percent(prior)),
      context !== null && evidence("Context", signedBar(context), signed(context, 2)),
      logOdds("Words nearby", cues),
      logOdds("Other mentions", candidate.document)),
    FOUND_BY.has(found_by) && html("small", {}, FOUND_BY.get(found_by)));
}

/**
 * @param {string} name
 * @param {number} value
 */
function logOdds(name, value) {
  return Math.abs(value) >= MIN_LOG_ODDS && evidence(name, signedBar(value / MAX_LOG_ODDS), signed(value, 1));
}

/**
 * @param {string} name
 * @param {HTMLElement} drawn
 * @param {string} figure
 */
function evidence(name, drawn, figure) {
  return html("li", {}, html("span", {}, name), drawn, html("span", { class: "figure" }, figure));
}

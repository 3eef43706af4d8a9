// A mention's candidates, and why the first one won.

import { html } from "./dom.js";
import { percent } from "./format.js";
import { bar, foreign, hue } from "./parts.js";
import { href } from "./route.js";

/** @import { Candidate, Mention } from "./api.js" */

/** How a candidate was found, where that was not by the mention's own text. */
const FOUND_BY = new Map([
  ["inflection", "Found through another form of the word."],
  ["similar", "Found through a similar spelling."],
  ["other-language", "Found through another language."],
  ["centroid", "Found by its context alone."],
]);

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
    html("h2", {}, foreign(surface, lang), " → ", sense ? foreign(sense.title) : "no sense"),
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
    return `It is broader than ${narrower.map(({ title }) => title).join(" and ")}, which fit too, so it takes their score.`;
  }
  if (!second) return `It is the only candidate. ${FOUND_BY.get(first.found_by) ?? ""}`;
  const closer = first.context !== null && second.context !== null && first.context > second.context;
  const reasons = [
    first.prior > second.prior && "these words link to it more often",
    closer && "this sentence is closer to those that mention it",
    first.cues > second.cues + 0.05 && "the words nearby favour it",
  ].filter((reason) => reason !== false);
  if (reasons.length === 0) return "It scores best overall, though no one kind of evidence sets it apart.";
  const despite = first.prior < second.prior ? " It is the less common sense." : "";
  return `It won because ${new Intl.ListFormat("en").format(reasons)}.${despite}`;
}

/**
 * @param {Candidate} candidate
 * @param {number} rank
 * @param {string} lang
 */
function candidateRow({ id, title, score, prior, context, cues, found_by }, rank, lang) {
  return html("li", { class: "candidate", ...hue(rank) },
    html("h3", {}, html("a", { href: href("article", { id, lang }) }, foreign(title)), html("span", {}, percent(score))),
    html("ul", { class: "bars" },
      evidence("Share of links", prior, percent(prior)),
      context !== null && evidence("Context", context, context.toFixed(2)),
      Math.abs(cues) >= 0.05 && evidence("Words nearby", cues / 4, `${cues > 0 ? "+" : ""}${cues.toFixed(1)}`)),
    FOUND_BY.has(found_by) && html("small", {}, FOUND_BY.get(found_by)));
}

/**
 * @param {string} name
 * @param {number} strength
 * @param {string} figure
 */
function evidence(name, strength, figure) {
  return html("li", {}, html("span", {}, name), bar(strength), html("span", { class: "figure" }, figure));
}

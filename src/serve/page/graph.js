// A sense among its relatives: broader ones above, narrower ones below, similar ones beside it.

import * as api from "./api.js";
import { html, onResize, svg } from "./dom.js";
import { shownTitle } from "./format.js";
import { neighbourMap } from "./map.js";
import { foreign, notice } from "./parts.js";
import { href } from "./route.js";
import { senseView } from "./sense.js";

/** @typedef {"broader" | "narrower" | "similar"} Kind */
/** @typedef {{kind: Kind, relative: api.Relative}} Edge */

/** How many narrower senses are drawn until the rest are asked for. */
const FIRST_CHILDREN = 12;
const RELATIONS = { kind: "Is a", part: "Lies in", field: "Is a topic of" };

/** @param {import("./route.js").Visit} visit */
export function graphView(visit) {
  const { signal } = visit;
  return senseView("graph", visit, async (article, lang) => {
    const title = article.id;
    const [broader, narrower, similar, points] = await Promise.all([
      api.relatives("broader", { title, lang, depth: "2", limit: "4" }, signal),
      api.relatives("narrower", { title, lang, depth: "1", limit: "1000" }, signal),
      api.relatives("similar", { title, lang, limit: "8" }, signal),
      api.map(title, lang, signal),
    ]);
    const legend = html("p", { class: "legend" },
      html("span", { class: "broader" }, "Broader"), html("span", { class: "similar" }, "Similar"),
      html("span", { class: "narrower" }, "Narrower"),
      Object.entries(RELATIONS).map(([relation, meaning]) => html("span", { class: `line ${relation}` }, meaning)));
    const drawn = (/** @type {number} */ children) =>
      graph(article, { broader, narrower: narrower.slice(0, children), similar }, lang, signal);
    const frame = html("div", {}, drawn(FIRST_CHILDREN));
    if (narrower.length > FIRST_CHILDREN) {
      const label = `Show ${narrower.length - FIRST_CHILDREN} more narrower`;
      const more = html("button", { class: "chip", type: "button" }, label);
      more.addEventListener("click", () => frame.replaceChildren(drawn(narrower.length)));
      frame.append(more);
    }
    const related = broader.length + narrower.length + similar.length > 0;
    return html("div", { class: "stack" },
      panel("Graph", legend, related
        ? frame
        : notice("No relatives", "The build found nothing above, below or beside this sense.")),
      panel("Map of neighbours", html("p", { class: "muted" }, "Senses that are used alike lie close"), points.length > 1
        ? neighbourMap(points, lang, signal)
        : notice("No map", "A map needs the model to have read this sense and others.")));
  });
}

/**
 * @param {string} heading
 * @param {Node} caption
 * @param {Node} content
 */
function panel(heading, caption, content) {
  return html("section", { class: "card panel" }, html("header", {}, html("h2", {}, heading), caption), content);
}

/**
 * The browser lays the nodes out as links in rows, so they wrap and take focus. The edges are drawn behind them.
 * @param {api.Article} article
 * @param {Record<Kind, api.Relative[]>} relatives
 * @param {string | undefined} lang
 * @param {AbortSignal} signal
 */
function graph(article, relatives, lang, signal) {
  const own = html("strong", { class: "node own" }, foreign(shownTitle(article)));
  /** @type {Map<string, HTMLElement>} */
  const nodes = new Map([[article.id, own]]);
  /** @type {Edge[]} */
  const edges = [];
  const place = (/** @type {Kind} */ kind, /** @type {number} */ depth) =>
    relatives[kind].filter((relative) => relative.depth === depth).flatMap((relative) => {
      edges.push({ kind, relative });
      if (nodes.has(relative.id)) return [];
      const address = href("graph", { id: relative.id, lang });
      const node = html("a", { class: `node ${kind} ${relative.relation ?? ""}`, href: address, title: support(relative) }, foreign(shownTitle(relative)));
      nodes.set(relative.id, node);
      return [node];
    });
  const group = (/** @type {string} */ layout, /** @type {string} */ label, /** @type {HTMLElement[]} */ members) =>
    html("div", { class: layout, role: "group", "aria-label": label }, members);
  const tier = (/** @type {string} */ label, /** @type {HTMLElement[]} */ members) =>
    members.length > 0 && group("tier", label, members);

  const [parents, grandparents, children] = [place("broader", 1), place("broader", 2), place("narrower", 1)];
  const peers = place("similar", 1);
  const flank = (/** @type {number} */ side) => group("flank", "Similar", peers.filter((_, rank) => rank % 2 === side));
  const lines = svg("svg", { "aria-hidden": "true" });
  const frame = html("div", { class: "graph" }, lines,
    tier("Broader still", grandparents), tier("Broader", parents),
    html("div", { class: "peers" }, flank(0), own, flank(1)),
    tier("Narrower", children));
  onResize(frame, signal, () => lines.replaceChildren(...edges.flatMap(({ kind, relative }) => {
    const [from, to] = [nodes.get(relative.of), nodes.get(relative.id)];
    return from && to ? [svg("path", { class: `${kind} ${relative.relation ?? ""}`, d: curve(kind, from, to), "--score": relative.score })] : [];
  })));
  return frame;
}

/** @param {api.Relative} relative */
function support({ relation, score, evidence }) {
  const kinds = Object.entries(evidence).map(([kind, strength]) => `${kind.replaceAll("_", " ")} ${strength.toFixed(2)}`);
  return `${relation ? RELATIONS[relation] : "Similar"}, score ${score.toFixed(2)}: ${kinds.join(", ")}`;
}

/**
 * A path between the facing sides of two nodes.
 * @param {Kind} kind
 * @param {HTMLElement} from
 * @param {HTMLElement} to
 */
function curve(kind, from, to) {
  const sideways = kind === "similar";
  const direction = Math.sign(sideways ? to.offsetLeft - from.offsetLeft : to.offsetTop - from.offsetTop);
  const port = (/** @type {HTMLElement} */ node, /** @type {number} */ side) => ({
    x: node.offsetLeft + (node.offsetWidth * (1 + (sideways ? side : 0))) / 2,
    y: node.offsetTop + (node.offsetHeight * (1 + (sideways ? 0 : side))) / 2,
  });
  const [a, b] = [port(from, direction), port(to, -direction)];
  // Vertical edges fan out late, so that they pass between the similar senses.
  const [x, y] = [(a.x + b.x) / 2, b.y - direction * Math.min(40, Math.abs(b.y - a.y) / 2)];
  const bend = sideways ? `${x},${a.y} ${x},${b.y}` : `${a.x},${y} ${b.x},${y}`;
  return `M${a.x},${a.y} C${bend} ${b.x},${b.y}`;
}

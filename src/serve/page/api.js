// The server's routes. api/openapi.json describes these shapes in full.

import { queryString } from "./route.js";

/** @import { Params } from "./route.js" */

/** @typedef {{id: string, title: string, display_title?: string}} SenseRef */
/** @typedef {{definition: string | null}} Defined */
/** @typedef {{id: number, token: string, p: number}} Token */
/** @typedef {SenseRef & Defined & {count: number, prior: number, descriptor: Token[], titles: Record<string, string>}} Sense */
/** @typedef {{text: string, lang: string, count: number, senses: number, sense: SenseRef}} Completion */
/** @typedef {SenseRef & {score: number}} Related */
/** @typedef {Related & {relation?: "kind" | "part" | "field", evidence: Record<string, number>, of: string, depth: number}} Relative */
/** @typedef {Related & {x: number, y: number}} MapPoint */
/** @typedef {{page: string, text: string, start: number, end: number}} Example */
/** @typedef {{languages: string[], senses: number, described: number, aliases: number, model: string | null}} Info */

/**
 * @typedef {object} Article
 * @property {string} id
 * @property {string | null} title
 * @property {string} [display_title]
 * @property {string | null} definition
 * @property {Record<string, string>} definitions
 * @property {number} mentions
 * @property {Record<string, string>} titles
 * @property {Record<string, {text: string, count: number}[]>} aliases
 * @property {Token[]} descriptor
 * @property {Record<string, Token[]>} descriptors
 * @property {Record<string, Example[]>} examples
 * @property {Related[]} broader
 * @property {Related[]} narrower
 */

/** @typedef {{found_by: string, count: number, prior: number, cues: number, document: number, context: number | null}} Evidence */
/** @typedef {Related & Defined & Evidence} Candidate */

/**
 * @typedef {object} Mention
 * @property {number} start
 * @property {number} end
 * @property {string} surface
 * @property {SenseRef | null} sense
 * @property {number} confidence
 * @property {Candidate[]} candidates
 * @property {Candidate[]} [narrower]
 * @property {Token[]} [descriptor]
 */

/** @typedef {{lang: string, text: string, links: Mention[], warning?: string}} Resolved */

/** The server's answer to a request that it could not serve. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {{error?: string, suggestions?: string[]}} body
   */
  constructor(status, body) {
    super(body.error ?? `The server answered with status ${status}.`);
    this.status = status;
    this.suggestions = body.suggestions ?? [];
  }
}

/**
 * @template T
 * @param {string} route
 * @param {Params} params
 * @param {RequestInit} init
 * @returns {Promise<T>}
 */
async function call(route, params, init) {
  const response = await fetch(`api/${route}${queryString(params)}`, init).catch((cause) => {
    throw new Error("The server does not answer. Is polysense serve still running?", { cause });
  });
  if (!response.ok) throw new Refusal(response.status, await response.json().catch(() => ({})));
  return response.json();
}

/** @type {(signal: AbortSignal) => Promise<Info>} */
export const info = (signal) => call("info", {}, { signal });

/** @type {(signal: AbortSignal) => Promise<{words: Completion[], texts: Record<string, string>}>} */
export const starters = (signal) => call("starters", {}, { signal });

/** @type {(prefix: string, lang: string | undefined, signal: AbortSignal) => Promise<Completion[]>} */
export const search = (prefix, lang, signal) => call("search", { prefix, lang }, { signal });

/** @type {(word: string, lang: string | undefined, signal: AbortSignal) => Promise<Completion[]>} */
export const suggestions = (word, lang, signal) => call("suggestions", { word, lang }, { signal });

/** @type {(word: string, lang: string, signal: AbortSignal) => Promise<Sense[]>} */
export const senses = (word, lang, signal) => call("senses", { word, lang }, { signal });

/** @type {(title: string, lang: string | undefined, signal: AbortSignal) => Promise<Article>} */
export const article = (title, lang, signal) => call("article", { title, lang }, { signal });

/** @type {(kind: string, params: Params, signal: AbortSignal) => Promise<Relative[]>} */
export const relatives = (kind, params, signal) => call(kind, params, { signal });

/** @type {(title: string, lang: string | undefined, signal: AbortSignal) => Promise<MapPoint[]>} */
export const map = (title, lang, signal) => call("map", { title, lang }, { signal });

/**
 * Resolves the mentions that the text marks in double brackets, or else those that the server finds.
 * @param {string} text
 * @param {string} lang
 * @param {AbortSignal} signal
 * @returns {Promise<Resolved>}
 */
export function read(text, lang, signal) {
  const body = JSON.stringify({ lang, text, explain: true, top: 5 });
  const init = { method: "POST", headers: { "Content-Type": "application/json" }, body, signal };
  return call(/\[\[[^\]]+\]\]/.test(text) ? "resolve" : "annotate", {}, init);
}

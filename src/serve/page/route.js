// All that the page shows is named by its address, such as #article?id=Q308&lang=en, so every view can be shared.

/** @typedef {Record<string, string | undefined>} Params */

/**
 * What a view is drawn from.
 * @typedef {object} Visit
 * @property {Params} params
 * @property {import("./api.js").Info} info
 * @property {AbortSignal} signal Fires when another view takes its place.
 */

/** @typedef {{title: string, content: Node}} View */

/** @returns {{view: string, params: Params}} */
export function current() {
  const [view = "", ...query] = location.hash.slice(1).split("?");
  return { view, params: Object.fromEntries(new URLSearchParams(query.join("?"))) };
}

/** @param {Params} params */
export function queryString(params) {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(params)) if (value) query.set(name, value);
  return query.size > 0 ? `?${query}` : "";
}

/**
 * @param {string} view
 * @param {Params} params
 */
export function href(view, params) {
  return `#${view}${queryString(params)}`;
}

// A sense's neighbours on a plane, where senses that are used alike lie close.

import { html, onResize } from "./dom.js";
import { shownTitle } from "./format.js";
import { foreign } from "./parts.js";
import { href } from "./route.js";

/** @import { MapPoint } from "./api.js" */

/**
 * @param {MapPoint[]} points The sense itself, and then its neighbours, nearest first.
 * @param {string | undefined} lang
 * @param {AbortSignal} signal
 */
export function neighbourMap(points, lang, signal) {
  const nearest = Math.max(points[1]?.score ?? 1, 0.01);
  const marks = points.map(({ x, y, score, ...sense }, rank) =>
    html("a", {
      class: rank === 0 ? "point own" : "point",
      href: href("graph", { id: sense.id, lang }),
      title: rank > 0 && `${shownTitle(sense)}: similarity ${score.toFixed(2)}`,
      "--x": x, "--y": y, "--nearness": Math.min(1, score / nearest),
    }, html("span", {}, foreign(shownTitle(sense)))));
  const map = html("div", { class: "map" }, marks);
  onResize(map, signal, () => placeLabels(map, marks));
  return map;
}

/**
 * Gives each label the first free side of its point, nearest senses first. One with no room shows on hover or focus.
 * @param {HTMLElement} map
 * @param {HTMLElement[]} marks
 */
function placeLabels(map, marks) {
  const frame = map.getBoundingClientRect();
  const taken = marks.map((mark) => mark.getBoundingClientRect());
  const isFree = (/** @type {DOMRect} */ box) =>
    box.left >= frame.left && box.right <= frame.right && taken.every((other) => !overlap(box, other));
  for (const mark of marks) {
    const label = mark.firstElementChild ?? mark;
    const side = ["right", "left", "above", "below"].find((tried) => {
      mark.dataset.side = tried;
      return isFree(label.getBoundingClientRect());
    });
    mark.dataset.side = side ?? (mark.offsetLeft > frame.width / 2 ? "left" : "right");
    mark.classList.toggle("crowded", !side);
    if (side) taken.push(label.getBoundingClientRect());
  }
}

/**
 * @param {DOMRect} a
 * @param {DOMRect} b
 */
function overlap(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

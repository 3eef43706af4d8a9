// Starts the page, and draws the view that the address names.

import { annotateView } from "./annotate.js";
import * as api from "./api.js";
import { articleView } from "./article.js";
import { byId, html } from "./dom.js";
import { counted } from "./format.js";
import { graphView } from "./graph.js";
import { homeView } from "./home.js";
import { failure, languageOptions, notice } from "./parts.js";
import { current, href } from "./route.js";
import { searchView } from "./search.js";

/** @type {Map<string, (visit: import("./route.js").Visit) => Promise<import("./route.js").View>>} */
const VIEWS = new Map([
  ["", homeView], ["search", searchView], ["article", articleView], ["graph", graphView], ["annotate", annotateView],
]);

const main = byId("view", HTMLElement);
const query = byId("query", HTMLInputElement);
const within = byId("within", HTMLSelectElement);

/** @type {api.Info | undefined} */
let info;
let visit = new AbortController();
let drawn = Promise.resolve();

/** @param {AbortSignal} signal */
async function introduce(signal) {
  const known = await api.info(signal);
  within.append(...languageOptions(known.languages));
  const facts = [counted(known.senses, "sense"), counted(known.languages.length, "language"), known.model ?? "no model"];
  byId("summary", HTMLElement).textContent = facts.join(" · ");
  return known;
}

async function draw() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const { view, params } = current();
  byId("nav-explore", HTMLElement).ariaCurrent = view === "annotate" ? null : "page";
  byId("nav-annotate", HTMLElement).ariaCurrent = view === "annotate" ? "page" : null;
  main.ariaBusy = "true";
  let shown;
  try {
    info ??= await introduce(signal);
    if (view === "search") within.value = params.in && info.languages.includes(params.in) ? params.in : "";
    shown = (await VIEWS.get(view)?.({ params, info, signal })) ?? lost();
  } catch (error) {
    shown = { title: "Error", content: failure(error, redraw) };
  }
  if (signal.aborted) return;
  const hadFocus = main.contains(document.activeElement);
  document.title = shown.title ? `${shown.title} · Polysense` : "Polysense";
  main.replaceChildren(shown.content);
  main.ariaBusy = null;
  if (hadFocus) main.focus({ preventScroll: true });
  scrollTo(0, 0);
  main.querySelector(".matches [aria-current]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function lost() {
  const home = html("a", { class: "button", href: "#" }, "Start again");
  return { title: "Not found", content: notice("No such page", "This address names none of the views.", home) };
}

function redraw() {
  drawn = draw();
}

function follow() {
  const { view, params } = current();
  query.value = view === "search" ? (params.q ?? "") : "";
  redraw();
}

/**
 * A run of keystrokes makes one entry in the history.
 * @param {string} address
 */
function refine(address) {
  if (current().view === "search") history.replaceState(null, "", address);
  else history.pushState(null, "", address);
  redraw();
}

function search() {
  refine(query.value.trim() ? href("search", { q: query.value, in: within.value }) : "#");
}

/** @param {KeyboardEvent} event */
function chooseMatch(event) {
  if (event.isComposing || (event.key !== "ArrowDown" && event.key !== "ArrowUp")) return;
  const chosen = main.querySelector(".matches [aria-current]");
  const next = event.key === "ArrowDown" ? chosen?.nextElementSibling : chosen?.previousElementSibling;
  event.preventDefault();
  if (next instanceof HTMLAnchorElement) refine(next.hash);
}

/** @param {SubmitEvent} event */
async function enterSenses(event) {
  event.preventDefault();
  await drawn;
  const first = main.querySelector(".sense a");
  if (first instanceof HTMLElement) first.focus();
}

/** @param {KeyboardEvent} event */
function focusSearch(event) {
  const typing = event.target instanceof Element && event.target.matches("input, textarea");
  if (event.key !== "/" || typing || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  query.focus();
  query.select();
}

function offerThemes() {
  const root = document.documentElement;
  byId("theme", HTMLButtonElement).addEventListener("click", () => {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    root.dataset.theme = (root.dataset.theme || system) === "dark" ? "light" : "dark";
    localStorage.setItem("theme", root.dataset.theme === system ? "" : root.dataset.theme);
  });
  root.dataset.theme = localStorage.getItem("theme") ?? "";
}

query.addEventListener("input", search);
query.addEventListener("keydown", chooseMatch);
within.addEventListener("change", () => query.value.trim() && search());
byId("search", HTMLFormElement).addEventListener("submit", enterSenses);
byId("skip", HTMLButtonElement).addEventListener("click", () => main.focus());
addEventListener("keydown", focusSearch);
addEventListener("hashchange", follow);
follow();
if (current().view === "") query.focus();
// Last, because a browser that blocks storage throws here.
offerThemes();

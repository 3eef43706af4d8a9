// A text with its mentions marked, beside the candidates of the chosen one.

import * as api from "./api.js";
import { chosenSenses } from "./chosen.js";
import { html } from "./dom.js";
import { languageName, languageTag, percent, shownTitle } from "./format.js";
import { failure, languageOptions, notice } from "./parts.js";
import { href } from "./route.js";
import { verdict } from "./verdict.js";

/** @import { View, Visit } from "./route.js" */

/** A linked mention with a lower confidence is drawn as unsure. */
const SURE = 0.5;

/**
 * @param {Visit} visit
 * @returns {Promise<View>}
 */
export async function annotateView(visit) {
  const { params, info, signal } = visit;
  const lang = params.lang ?? info.languages[0] ?? "en";
  const result = html("div", {});
  const { text } = params;
  const run = async () => {
    const waiting = notice("Reading…", "The first text takes longer, as the model has to load.");
    waiting.classList.add("waiting");
    result.replaceChildren(waiting);
    try {
      result.replaceChildren(text ? annotated(await api.read(text, lang, signal), visit) : await invitation(signal));
    } catch (error) {
      result.replaceChildren(failure(error, run));
    }
  };
  // The form shows while the model works.
  const shown = run();
  if (!text) await shown;
  const form = composer(text ?? "", lang, [...new Set([...info.languages, lang])]);
  return { title: "Annotate", content: html("div", { class: "stack" }, html("h1", {}, "Annotate a text"), form, result) };
}

/**
 * @param {string} text
 * @param {string} lang
 * @param {string[]} languages
 */
function composer(text, lang, languages) {
  const box = html("textarea", { dir: "auto", required: "", placeholder: "Paste a text", "aria-label": "Text" }, text);
  const choice = html("select", { "aria-label": "Language of the text" }, languageOptions(languages, lang));
  const form = html("form", { class: "card compose" }, box,
    html("div", {}, choice,
      html("small", {}, "Mentions are found for you, unless you mark your own with [[double brackets]]."),
      html("button", { class: "button", title: "Ctrl+Enter" }, "Annotate")));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    location.assign(href("annotate", { lang: choice.value, text: box.value }));
  });
  box.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  });
  return form;
}

/** @param {AbortSignal} signal */
async function invitation(signal) {
  const samples = Object.entries((await api.starters(signal)).texts).map(([lang, text]) =>
    html("a", { class: "chip", href: href("annotate", { lang, text }) }, languageName(lang)));
  const advice = samples.length > 0 ? "Paste one above, or try a sample from this knowledge base." : "Paste one above.";
  return notice("No text yet", advice, samples);
}

/**
 * @param {api.Resolved} resolved
 * @param {Visit} visit
 */
function annotated(resolved, { params }) {
  const { lang, text, links, warning } = resolved;
  if (links.length === 0) {
    const advice = `Check that the text is in ${languageName(lang)}, or mark a word as [[word]].`;
    return notice("No mentions found", warning ? `The ${warning}.` : advice);
  }
  const panel = html("aside", { class: "card verdict", "aria-live": "polite", "aria-label": "Candidates" });
  const passage = html("div", { class: "card passage", dir: "auto", lang: languageTag(lang) });
  const choose = (/** @type {number} */ chosen) => {
    marks.forEach((mark, at) => mark.setAttribute("aria-pressed", String(at === chosen)));
    const mention = links[chosen];
    if (mention) panel.replaceChildren(...verdict(mention, lang));
  };

  // Offsets count code points, and JavaScript's strings do not.
  const letters = [...text];
  const marks = links.map((mention, at) => {
    const mark = mentionMark(mention, () => {
      choose(at);
      history.replaceState(null, "", href("annotate", { ...params, mention: String(at + 1) }));
    });
    passage.append(letters.slice(links[at - 1]?.end ?? 0, mention.start).join(""), mark);
    return mark;
  });
  passage.append(letters.slice(links.at(-1)?.end).join(""));
  // On a narrow screen the candidates stand below the text.
  passage.addEventListener("click", ({ target }) => {
    if (target !== passage && panel.offsetLeft === passage.offsetLeft) panel.scrollIntoView({ block: "nearest" });
  });
  const shared = Number(params.mention) - 1;
  choose(links[shared] ? shared : Math.max(0, links.findIndex(({ candidates }) => candidates.length > 1)));
  const marked = html("div", { class: "stack" }, passage, legend(), chosenSenses(resolved));
  return html("div", { class: "annotated" }, marked, panel);
}

function legend() {
  return html("p", { class: "legend", "aria-label": "Legend" },
    html("span", {}, `Linked, ${percent(SURE)} or more`),
    html("span", { class: "unsure" }, `Linked, under ${percent(SURE)}`),
    html("span", { class: "unlinked" }, "No sense fits"));
}

/**
 * A real button would not wrap with the text.
 * @param {api.Mention} mention
 * @param {() => void} choose
 */
function mentionMark({ surface, sense, confidence }, choose) {
  const linked = confidence >= SURE ? "mention" : "mention unsure";
  const [kind, title] = sense ? [linked, shownTitle(sense)] : ["mention unlinked", "No sense fits"];
  const mark = html("span", { class: kind, role: "button", tabindex: 0, title }, surface);
  mark.addEventListener("click", choose);
  mark.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    choose();
  });
  return mark;
}

// The first view: what this is, and words to start from.

import * as api from "./api.js";
import { html } from "./dom.js";
import { counted, languageName } from "./format.js";
import { foreign, languageBadge, section } from "./parts.js";
import { href } from "./route.js";

/** @import { View, Visit } from "./route.js" */

/**
 * @param {Visit} visit
 * @returns {Promise<View>}
 */
export async function homeView({ info, signal }) {
  const { words } = await api.starters(signal);
  const content = html("div", { class: "home" },
    html("h1", {}, "One word, ", html("em", {}, "many senses.")),
    html("p", { class: "lead" },
      "Search a word to see what it can mean and what each thing is called in other languages, or ",
      html("a", { href: "#annotate" }, "paste a text"), " to see which sense it has there."),
    words.length > 0 && section("Words to try", html("div", { class: "starters" }, words.map(starter))),
    section("In this knowledge base",
      html("dl", { class: "card totals" },
        total("Senses", info.senses), total("Described by the model", info.described), total("Aliases", info.aliases),
        total("Languages read", info.languages.length)),
      html("p", { class: "muted" }, info.languages.map(languageName).join(" · "))));
  return { title: "", content };
}

/** @param {api.Completion} word */
function starter({ text, lang, senses }) {
  return html("a", { class: "card starter", href: href("search", { q: text, lang }) },
    html("strong", {}, foreign(text, lang)), languageBadge(lang), html("small", {}, counted(senses, "sense")));
}

/**
 * @param {string} name
 * @param {number} count
 */
function total(name, count) {
  return html("div", {}, html("dt", {}, name), html("dd", {}, count.toLocaleString("en")));
}

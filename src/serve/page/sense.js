// The frame that a sense's two views share: its title, its outward links and the tabs.

import * as api from "./api.js";
import { html } from "./dom.js";
import { counted, isItem, shownTitle, wikipediaUrl } from "./format.js";
import { foreign, languageOptions, notice, outwardLink } from "./parts.js";
import { href } from "./route.js";

/** @import { View, Visit } from "./route.js" */

/**
 * Whether Wikipedia has the sense. People's own entities have other ids, and no page there.
 * @param {api.Article} article
 */
export function isOnWikipedia({ id, titles }) {
  return isItem(id) || Object.entries(titles).some(([lang, title]) => id === `${lang}:${title}`);
}

/**
 * @param {"article" | "graph"} view
 * @param {Visit} visit
 * @param {(article: api.Article, lang: string | undefined) => Node | Promise<Node>} body
 * @returns {Promise<View>}
 */
export async function senseView(view, { params, info, signal }, body) {
  const lang = params.lang ?? info.languages[0];
  let article;
  try {
    article = await api.article(params.id ?? "", lang, signal);
  } catch (error) {
    if (!(error instanceof api.Refusal) || error.status !== 404) throw error;
    const near = error.suggestions.map((id) => html("a", { class: "chip", href: href(view, { id, lang }) }, foreign(id)));
    return { title: "Not found", content: notice("No such sense", `This knowledge base says: ${error.message}`, near) };
  }
  const { id, titles } = article;
  const title = article.title ?? id;
  const titledIn = [lang, ...info.languages, ...Object.keys(titles)].find((other) => other && titles[other] === title);
  const choice = html("select", { "aria-label": "Language of the titles" },
    languageOptions([...new Set([...info.languages, lang ?? []].flat())], lang));
  choice.addEventListener("change", () => location.assign(href(view, { id, lang: choice.value })));
  const tab = (/** @type {string} */ name, /** @type {string} */ label) =>
    html("a", { href: href(name, { id, lang }), "aria-current": name === view && "page" }, label);
  const content = html("article", {},
    html("header", { class: "sense-header" },
      html("h1", {}, foreign(shownTitle(article), titledIn)),
      article.definition && html("p", { class: "definition" }, foreign(article.definition, titledIn)),
      html("p", { class: "facts" },
        html("span", {}, counted(article.mentions, "link")),
        html("span", {}, `Titled in ${counted(Object.keys(titles).length, "language")}`),
        titledIn && isOnWikipedia(article) && outwardLink(wikipediaUrl(titledIn, title), "Wikipedia"),
        isItem(id) ? outwardLink(`https://www.wikidata.org/wiki/${id}`, `Wikidata ${id}`) : html("code", {}, id)),
      html("nav", { class: "tabs", "aria-label": "Views of this sense" },
        tab("article", "Overview"), tab("graph", "Relatives"), choice)),
    await body(article, lang));
  return { title: shownTitle(article), content };
}

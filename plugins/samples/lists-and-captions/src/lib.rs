//! An extractor that also reads list items and the captions of images.
//!
//! It rewrites them as paragraphs and leaves the rest to the built-in extractor. With both options off, it is the
//! built-in extractor behind the C ABI.

use std::sync::Arc;

use polysense_sdk::{Extraction, Extractor, Page, Plugin, Setup, StageResult};
use polysense_wikitext::{Site, Templates, WikitextExtractor};
use serde::Deserialize;

const FILE_NAMESPACE: i32 = 6;
const LIST_MARKS: [char; 4] = ['*', '#', ':', ';'];

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Options {
    lists: bool,
    captions: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { lists: true, captions: true }
    }
}

struct ListsAndCaptions {
    options: Options,
    site: Arc<Site>,
    prose: WikitextExtractor,
}

impl Plugin for ListsAndCaptions {
    fn new(setup: &Setup) -> StageResult<Self> {
        let site = Arc::new(Site::new(&setup.lang).with_header(&setup.namespaces, Some(setup.case_sensitive)));
        let prose = WikitextExtractor::new(Arc::clone(&site), Templates::bundled(&setup.lang));
        Ok(Self { options: setup.parse_options()?, site, prose })
    }
}

impl Extractor for ListsAndCaptions {
    fn extract(&self, pages: &[Page]) -> StageResult<Vec<Extraction>> {
        if !self.options.lists && !self.options.captions {
            return self.prose.extract(pages);
        }
        let rewrite = |page: &Page| Page::new(&page.lang, &page.title, self.as_paragraphs(&page.wikitext));
        self.prose.extract(&pages.iter().map(rewrite).collect::<Vec<_>>())
    }
}

impl ListsAndCaptions {
    /// Captions go last, so that a page's first sentence is still its definition.
    fn as_paragraphs(&self, wikitext: &str) -> String {
        let mut text = String::with_capacity(wikitext.len());
        for line in wikitext.lines() {
            let item = line.trim_start_matches(LIST_MARKS).trim_start();
            // An indented table is no list item.
            if self.options.lists && line.starts_with(LIST_MARKS) && !item.starts_with("{|") {
                text.extend(["\n", item, "\n\n"]);
            } else {
                text.extend([line, "\n"]);
            }
        }
        if self.options.captions {
            self.captions(wikitext).into_iter().for_each(|caption| text.extend(["\n", caption, "\n"]));
        }
        text
    }

    /// The last part of each image link, where that holds a link itself. Options such as `thumb` never do.
    fn captions<'a>(&self, wikitext: &'a str) -> Vec<&'a str> {
        struct Open {
            start: usize,
            first_bar: Option<usize>,
            last_bar: usize,
        }
        let (mut captions, mut open, mut at) = (Vec::new(), Vec::<Open>::new(), 0);
        while at < wikitext.len() {
            at += match wikitext.as_bytes()[at..] {
                [b'<', b'!', b'-', b'-', ..] => wikitext[at..].find("-->").unwrap_or(wikitext.len()),
                [b'[', b'[', ..] | [b'{', b'{', ..] => {
                    open.push(Open { start: at, first_bar: None, last_bar: at });
                    2
                }
                [b'|', ..] => {
                    if let Some(innermost) = open.last_mut() {
                        (innermost.first_bar, innermost.last_bar) = (innermost.first_bar.or(Some(at)), at);
                    }
                    1
                }
                [b']', b']', ..] | [b'}', b'}', ..] => {
                    if let Some(Open { start, first_bar: Some(first_bar), last_bar }) = open.pop()
                        && open.is_empty()
                        && let Some(target) = wikitext[start..first_bar].strip_prefix("[[")
                        && self.site.namespace_of(target.trim()) == FILE_NAMESPACE
                    {
                        captions.extend(Some(wikitext[last_bar + 1..at].trim()).filter(|last| last.contains("[[")));
                    }
                    2
                }
                _ => 1,
            };
        }
        captions
    }
}

polysense_sdk::export!(extract: ListsAndCaptions);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_and_captions_become_sentences_with_their_links() {
        let mut setup = Setup::default();
        setup.lang = "de".to_owned();
        let wikitext = "[[Datei:Rom.jpg|mini|Der [[Tiber|Fluss]] im Winter]]\nRom ist eine [[Stadt]].\n\
                        * Das [[Kolosseum]] ist alt\n<!-- [[Bild:A.jpg|Ein [[Entwurf]] ist hier]] -->";
        let pages = ListsAndCaptions::new(&setup).unwrap().extract(&[Page::new("de", "Rom", wikitext)]).unwrap();
        let found: Vec<_> =
            pages[0].sentences.iter().map(|it| (it.text.as_str(), it.links[0].target.as_str())).collect();
        let expected = [
            ("Rom ist eine Stadt.", "Stadt"),
            ("Das Kolosseum ist alt", "Kolosseum"),
            ("Der Fluss im Winter", "Tiber"),
        ];
        assert_eq!(found, expected);
    }
}

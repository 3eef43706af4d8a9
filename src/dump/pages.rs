//! Parses a batch of XML into articles and redirects.

use polysense_wikitext::{Redirect, Site};
use quick_xml::events::BytesStart;

use super::batches::Batch;
use super::file::{Dump, DumpPage, MAX_REVISION_BYTES};
use super::summary::{self, Tally};
use super::xml::{self, Problem, Walker};
use crate::{Result, input};

/// Twice what MediaWiki allows. Every sentence record repeats its page's title.
const MAX_TITLE_BYTES: usize = 512;

#[derive(Default)]
struct Page {
    id: u64,
    title: String,
    namespace: Option<i32>,
    /// The target that the XML names, which is empty before schema 0.6.
    redirect: Option<String>,
    newest: Option<Revision>,
}

#[derive(Default)]
struct Revision {
    timestamp: String,
    model: Option<String>,
    text: String,
    oversized: bool,
}

pub(super) fn parse(dump: &Dump, batch: Batch) -> Result<(Vec<DumpPage>, Tally)> {
    let place = |position: usize| batch.place.after(batch.xml.get(..position).unwrap_or(&batch.xml));
    let xml = encoding_rs::UTF_8.decode_without_bom_handling_and_without_replacement(&batch.xml).ok_or_else(|| {
        let valid = encoding_rs::Encoding::utf8_valid_up_to(&batch.xml);
        dump.error("the text is not UTF-8, and declares no other encoding", input::SAVE_AS_UTF8).at(place(valid))
    })?;
    let mut walker = Walker::new(&xml);
    read_pages(&mut walker, dump).map_err(|problem| {
        let remedy = "mend the file there, or download it again";
        dump.error(format!("the XML cannot be read: {problem}"), remedy).at(place(walker.position()))
    })
}

fn read_pages(walker: &mut Walker, dump: &Dump) -> Result<(Vec<DumpPage>, Tally), Problem> {
    let mut pages = Vec::new();
    let mut tally = Tally::default();
    while let Some(element) = walker.next_element()? {
        match xml::name(&element) {
            "page" => match read_page(walker, &dump.site)?.into_article(&dump.site) {
                Ok(page) => pages.push(page),
                Err(reason) => tally.skip(reason),
            },
            "dbname" if dump.header.database != Some(walker.word()?) => {
                return Err("another wiki's dump is joined on here, and must be given as a file of its own".to_owned());
            }
            "revision" => return Err("a revision stands outside any page".to_owned()),
            _ => {}
        }
    }
    tally.pages = pages.len() as u64;
    Ok((pages, tally))
}

fn read_page(walker: &mut Walker, site: &Site) -> Result<Page, Problem> {
    let mut page = Page::default();
    while let Some(element) = walker.next_child()? {
        match xml::name(&element) {
            "title" => page.title = walker.word()?.replace('_', " "),
            "ns" => page.namespace = Some(number(walker, &element)?),
            "id" => page.id = number(walker, &element)?,
            "redirect" => {
                page.redirect = Some(xml::attribute(&element, "title").unwrap_or_default());
                walker.skip(&element)?;
            }
            "revision" if page.title.is_empty() || page.is_article(site) => {
                let revision = read_revision(walker)?;
                if page.newest.as_ref().is_none_or(|newest| revision.timestamp >= newest.timestamp) {
                    page.newest = Some(revision);
                }
            }
            "oversized" => {
                page.newest = Some(Revision { oversized: true, ..Revision::default() });
                walker.skip(&element)?;
            }
            "page" => return Err("a page starts inside another".to_owned()),
            _ => walker.skip(&element)?,
        }
    }
    Ok(page)
}

fn read_revision(walker: &mut Walker) -> Result<Revision, Problem> {
    let mut revision = Revision::default();
    let start = walker.position();
    while let Some(element) = walker.next_child()? {
        match xml::name(&element) {
            "timestamp" => revision.timestamp = walker.word()?,
            "model" => revision.model = Some(walker.word()?),
            "text" => revision.text = walker.text()?,
            _ => walker.skip(&element)?,
        }
    }
    revision.oversized = walker.position() - start > MAX_REVISION_BYTES;
    Ok(revision)
}

fn number<T: std::str::FromStr>(walker: &mut Walker, element: &BytesStart) -> Result<T, Problem> {
    walker.word()?.parse().map_err(|_| format!("<{}> does not hold a number", xml::name(element)))
}

impl Page {
    fn is_article(&self, site: &Site) -> bool {
        self.namespace.unwrap_or_else(|| site.namespace_of(&self.title)) == 0
    }

    /// The page, or the reason to skip it.
    fn into_article(self, site: &Site) -> Result<DumpPage, &'static str> {
        if !self.is_article(site) {
            return Err(summary::OTHER_NAMESPACE);
        }
        let Revision { timestamp, model, text, oversized } = self.newest.unwrap_or_default();
        if oversized {
            return Err(summary::OVERSIZED);
        }
        if !(1..=MAX_TITLE_BYTES).contains(&self.title.len()) {
            return Err(summary::BAD_TITLE);
        }
        if model.is_some_and(|model| !matches!(model.as_str(), "wikitext" | "")) {
            return Err(summary::NOT_WIKITEXT);
        }
        let redirect = match self.redirect {
            Some(target) => Some(stated_redirect(site, &target, &text).ok_or(summary::OUTWARD_REDIRECT)?),
            None if text.trim().is_empty() => return Err(summary::NO_TEXT),
            None if site.is_redirect(&text) => Some(site.redirect(&text).ok_or(summary::OUTWARD_REDIRECT)?),
            None => None,
        };
        Ok(DumpPage { id: self.id, title: self.title, timestamp, redirect, text })
    }
}

/// The target of a page that the XML marks as a redirect. Only the wikitext has the fragment, and its keyword need not
/// be a known one.
fn stated_redirect(site: &Site, target: &str, text: &str) -> Option<Redirect> {
    let to = |link: &str| site.redirect(&format!("#REDIRECT [[{link}]]"));
    let written = text.split_once("[[").and_then(|(_, rest)| to(rest.split_once("]]")?.0));
    if target.is_empty() {
        return written;
    }
    let stated = to(target)?;
    Some(written.filter(|written| written.title == stated.title).unwrap_or(stated))
}

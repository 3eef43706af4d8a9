//! What a dump says about its wiki before the first page.

use std::io::BufReader;
use std::path::Path;

use memchr::memmem;

use super::xml::{self, Problem, Walker};
use crate::input::{self, Opened};
use crate::{Error, Result};

const MAX_HEADER_BYTES: usize = 256 << 10;

#[derive(Clone, Debug, Default)]
pub(super) struct Header {
    /// What stands before every element's name, such as `ns0:` once an XML library has saved the file.
    pub(super) prefix: String,
    pub(super) xml_lang: Option<String>,
    pub(super) database: Option<String>,
    pub(super) base_url: Option<String>,
    pub(super) case_sensitive: Option<bool>,
    pub(super) namespaces: Vec<(i32, String)>,
}

/// A file's start.
pub(super) enum Start {
    /// A dump, with its whole text still to be read.
    Dump(Box<Header>, Opened),
    /// Something else, and what it looks like.
    Other(&'static str),
}

pub(super) fn read(path: &Path) -> Result<Start> {
    let Opened { text, consumed } = input::open(path)?;
    let enough = |start: &[u8]| {
        let is_xml = start.trim_ascii_start().first().is_none_or(|&first| first == b'<');
        !is_xml || start.len() >= MAX_HEADER_BYTES || header_end(start).is_some()
    };
    let (start, text) = input::peek(text, enough).map_err(|error| input::read_error(path, error))?;
    if memmem::find(&start, b"mediawiki").is_none() || !start.trim_ascii_start().starts_with(b"<") {
        return Ok(Start::Other(kind_of(&start)));
    }
    let xml = input::utf8(&start[..header_end(&start).unwrap_or(start.len())], path, 1)?;
    let header = parse(&mut Walker::new(xml)).map_err(|problem| {
        let problem = format!("the dump's header is cut short or damaged ({problem})");
        Error::input(input::name_of(path), problem, "download or copy the file again")
    })?;
    Ok(header.map_or(Start::Other(kind_of(&start)), |header| {
        Start::Dump(Box::new(header), Opened { text: Box::new(BufReader::new(text)), consumed })
    }))
}

/// Where the site information ends or, without any, the first page's start tag.
fn header_end(start: &[u8]) -> Option<usize> {
    let end_of = |tag: &[u8], nth| memmem::find_iter(start, tag).nth(nth).map(|at| at + tag.len());
    end_of(b"siteinfo>", 1).or_else(|| end_of(b"page>", 0))
}

fn kind_of(start: &[u8]) -> &'static str {
    match start.trim_ascii_start() {
        [] => "it is empty",
        [b'<', ..] => "it is a web page or other XML, without <mediawiki> as its root",
        [b'[' | b'{', ..] => "it looks like JSON, which goes with --wikidata or --sentences",
        [b'-', b'-', ..] | [b'/', b'*', ..] => "it looks like SQL, which goes with --wikidata",
        _ => "it does not start with <mediawiki>",
    }
}

fn parse(walker: &mut Walker) -> Result<Option<Header>, Problem> {
    let Some(root) = walker.next_element()?.filter(|root| xml::name(root) == "mediawiki") else { return Ok(None) };
    let mut header = Header {
        prefix: root.name().0.strip_suffix("mediawiki").unwrap_or_default().to_owned(),
        xml_lang: xml::attribute(&root, "xml:lang"),
        ..Header::default()
    };
    if walker.next_element()?.is_some_and(|first| xml::name(&first) == "siteinfo") {
        while let Some(element) = walker.next_child()? {
            match xml::name(&element) {
                "dbname" => header.database = Some(walker.word()?),
                "base" => header.base_url = Some(walker.word()?),
                "case" => header.case_sensitive = Some(walker.word()? == "case-sensitive"),
                "namespaces" => {
                    while let Some(namespace) = walker.next_child()? {
                        let key = xml::attribute(&namespace, "key").and_then(|key| key.trim().parse::<i32>().ok());
                        header.namespaces.extend(key.zip(Some(walker.word()?)));
                    }
                }
                _ => walker.skip(&element)?,
            }
        }
    }
    Ok(Some(header))
}

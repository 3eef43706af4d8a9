//! Which Wikipedia a dump comes from.

use std::path::Path;

use polysense_wikidata::{edition_of_language, edition_of_site};

use super::header::Header;
use crate::{Error, Result, input};

/// The dump's language. `given` settles a conflict or fills a gap, but never overrules a file that is clear.
pub(super) fn settle(path: &Path, header: &Header, given: Option<&str>) -> Result<String> {
    let in_site_information = header.database.as_deref().and_then(edition_of_site).or_else(|| in_base_url(header));
    let in_root = || input::language(header.xml_lang.as_deref()?).ok();
    let given = given.map(str::to_owned);
    let failed = |problem: String, remedy: String| Error::input(input::name_of(path), problem, remedy);
    match (in_site_information, input::language_in_name(path)) {
        (Some(stated), Some(named)) if stated != named => {
            given.filter(|given| *given == stated || *given == named).ok_or_else(|| {
                let problem = format!("its languages conflict: the name says {named}, but the header says {stated}");
                failed(problem, format!("give --lang {named} or --lang {stated}"))
            })
        }
        // A pipe has no name that could contradict a wrong header.
        (Some(stated), None) if input::is_stream(path) => Ok(given.unwrap_or(stated)),
        (Some(lang), _) | (None, Some(lang)) => Ok(lang),
        (None, None) => given.or_else(in_root).ok_or_else(|| {
            failed("neither its header nor its name gives its language".into(), "give --lang, such as --lang en".into())
        }),
    }
}

fn in_base_url(header: &Header) -> Option<String> {
    let (_, address) = header.base_url.as_deref()?.split_once("//")?;
    edition_of_language(address.split_once(".wikipedia.org")?.0).map(str::to_owned)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settled(name: &str, database: Option<&str>, given: Option<&str>) -> Result<String> {
        let header = Header { database: database.map(Into::into), xml_lang: Some("en".into()), ..Header::default() };
        settle(Path::new(name), &header, given)
    }

    #[test]
    fn the_edition_outranks_the_language_of_its_text() {
        assert_eq!(settled("pages.xml", Some("simplewiki"), None).unwrap(), "simple");
        assert_eq!(settled("ZH_YUEWIKI-20260101.XML", None, None).unwrap(), "zh-yue");
        assert_eq!(settled("pages.xml", Some("enwiktionary"), None).unwrap(), "en");
    }

    #[test]
    fn a_given_language_settles_only_what_is_open() {
        assert!(settled("frwiki-x.xml", Some("enwiki"), None).unwrap_err().to_string().contains("--lang fr"));
        assert_eq!(settled("frwiki-x.xml", Some("enwiki"), Some("fr")).unwrap(), "fr");
        assert_eq!(settled("pages.xml", None, Some("cy")).unwrap(), "cy");
        assert_eq!(settled("dewiki-x.xml", Some("dewiki"), Some("fr")).unwrap(), "de");
    }

    #[test]
    fn everyday_names_are_no_languages() {
        assert_eq!(settled("mywiki.xml", Some("dewiki"), None).unwrap(), "de");
        assert_eq!(input::language_in_name(Path::new("mywiki-20260101-redirect.sql")).unwrap(), "my");
        assert_eq!(input::language_in_name(Path::new("enwikiquote-20260101.xml")), None);
    }
}

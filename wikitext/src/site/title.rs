//! MediaWiki's normal form of titles.

use std::borrow::Cow;

use icu_casemap::CaseMapper;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::{Prefix, Site};
use crate::entity;

const MAX_TITLE_BYTES: usize = 255;

/// Where a link leads.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Article(String),
    /// A section of the page that holds the link.
    SamePage,
    /// A page outside the main namespace. `escaped` links, with a leading colon, never embed or categorise.
    Namespaced {
        namespace: i32,
        title: String,
        escaped: bool,
    },
    /// The same subject in another edition. Such a link is not displayed.
    Language,
    OtherSite,
}

/// The article that a redirect leads to.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Redirect {
    /// The article's title in normal form.
    pub title: String,
    /// The section, if the redirect names one.
    pub fragment: Option<String>,
}

impl Site {
    /// The normal form of a link target or title, unless it is invalid or names no article of this wiki.
    pub fn article_title(&self, raw: &str) -> Option<String> {
        match self.target(raw)? {
            Target::Article(title) => Some(title),
            _ => None,
        }
    }

    /// Whether the page is a redirect, to whatever place.
    pub fn is_redirect(&self, wikitext: &str) -> bool {
        self.redirect_target(wikitext).is_some()
    }

    /// The article that the page redirects to, if it does.
    pub fn redirect(&self, wikitext: &str) -> Option<Redirect> {
        let raw = self.redirect_target(wikitext)?;
        let fragment = collapse_spaces(&decode(raw)).split_once('#').map(|(_, section)| section.trim().to_owned());
        Some(Redirect { title: self.article_title(raw)?, fragment: fragment.filter(|section| !section.is_empty()) })
    }

    fn redirect_target<'a>(&self, wikitext: &'a str) -> Option<&'a str> {
        let text = wikitext.trim_start();
        let open = text.bytes().take(100).position(|byte| byte == b'[')?;
        let word = text[..open].trim_end().trim_end_matches(':').trim_end().to_lowercase();
        // Early MediaWiki took anything that began with the keyword, such as "#REDIRECTS to".
        if self.magic_word(&word) != Some("redirect") && !word.starts_with("#redirect") {
            return None;
        }
        text[open..].strip_prefix("[[")?.split_once("]]")?.0.split('|').next()
    }

    /// Classifies the part of a link before its first pipe. Invalid titles give `None`.
    pub(crate) fn target(&self, raw: &str) -> Option<Target> {
        if is_plain(raw) {
            return self.capitalised(raw).map(Target::Article);
        }
        let text = collapse_spaces(&decode(raw));
        let mut escaped = text.starts_with(':');
        let (page, has_fragment) = text.split_once('#').map_or((text.as_str(), false), |(page, _)| (page, true));
        let mut rest = page.strip_prefix(':').unwrap_or(page).trim();
        let mut namespace = 0;
        while let Some((name, after)) = rest.split_once(':').filter(|_| namespace == 0) {
            match self.prefix(name) {
                Some(Prefix::Namespace(id)) => namespace = id,
                Some(Prefix::ThisWiki) => escaped = true,
                Some(Prefix::Language) if !escaped => return Some(Target::Language),
                Some(Prefix::Language | Prefix::OtherSite) => return Some(Target::OtherSite),
                None => break,
            }
            rest = after.trim_start();
        }
        if rest.is_empty() {
            return (has_fragment && namespace == 0).then_some(Target::SamePage);
        }
        let title = self.capitalised(rest).filter(|_| is_valid(rest))?;
        Some(if namespace == 0 { Target::Article(title) } else { Target::Namespaced { namespace, title, escaped } })
    }

    /// A capital may take more bytes than its small letter, and so make a title too long.
    fn capitalised(&self, title: &str) -> Option<String> {
        let mut chars = title.chars();
        let Some(first) = chars.next().filter(|c| !self.case_sensitive && c.is_lowercase()) else {
            return Some(title.to_owned());
        };
        let mut capitalised = String::with_capacity(title.len() + 1);
        match first {
            'i' if matches!(self.lang.as_str(), "tr" | "az" | "kaa" | "kk" | "crh" | "gag") => capitalised.push('İ'),
            'a'..='z' => capitalised.push(first.to_ascii_uppercase()),
            'ß' => capitalised.push(first),
            _ => match CaseMapper::new().simple_titlecase(first) {
                // Ligatures have only a title case of several letters: ﬁ gives Fi.
                same if same == first && first.to_uppercase().len() > 1 => {
                    let mut letters = first.to_uppercase();
                    capitalised.extend(letters.next());
                    capitalised.extend(letters.flat_map(char::to_lowercase));
                }
                capital => capitalised.push(capital),
            },
        }
        Some(capitalised + chars.as_str()).filter(|title| title.len() <= MAX_TITLE_BYTES)
    }
}

/// Whether a target is in normal form but for its first letter, as nearly all are.
fn is_plain(raw: &str) -> bool {
    let bytes = raw.as_bytes();
    let mut previous = b' ';
    for (at, &byte) in bytes.iter().enumerate() {
        let plain = match byte {
            b' ' => previous != b' ',
            b'.' => at > 0,
            0..0x20 | 0x7f | b'#' | b'%' | b'&' | b'/' | b':' | b'<' | b'>' | b'[' | b']' | b'_' | b'{'..=b'~' => false,
            // The lead bytes of every unusual space, direction mark and replacement character.
            0xc2 | 0xe1 | 0xe2 | 0xef => false,
            0xe3 => bytes.get(at + 1) != Some(&0x80),
            _ => true,
        };
        if !plain {
            return false;
        }
        previous = byte;
    }
    previous != b' ' && raw.len() <= MAX_TITLE_BYTES
}

fn decode(raw: &str) -> Cow<'_, str> {
    let text = percent_encoding::percent_decode_str(raw).decode_utf8_lossy();
    match entity::decode(&text) {
        Cow::Owned(decoded) => Cow::Owned(decoded.nfc().collect()),
        Cow::Borrowed(_) => text,
    }
}

fn collapse_spaces(text: &str) -> String {
    let mut collapsed = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' => {}
            c if c == '_' || c == '\u{180e}' || (c.is_whitespace() && !c.is_control()) => {
                if !collapsed.is_empty() && !collapsed.ends_with(' ') {
                    collapsed.push(' ');
                }
            }
            c => collapsed.push(c),
        }
    }
    collapsed
}

fn is_valid(title: &str) -> bool {
    let illegal = |c: char| c.is_ascii_control() || matches!(c, '<' | '>' | '[' | ']' | '{' | '}' | '|' | '\u{fffd}');
    let is_escape = |after: &str| after.as_bytes().get(..2).is_some_and(|two| two.iter().all(u8::is_ascii_hexdigit));
    let is_entity = |after: &str| {
        after.split_once(';').is_some_and(|(name, _)| !name.is_empty() && name.chars().all(char::is_alphanumeric))
    };
    !(title.len() > MAX_TITLE_BYTES
        || title.starts_with(':')
        || title.contains(illegal)
        || title.contains("~~~")
        || title.split('%').skip(1).any(is_escape)
        || title.split('&').skip(1).any(is_entity)
        || title.split('/').any(|segment| segment == "." || segment == ".."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn titles_take_their_normal_form() {
        for (lang, raw, title) in [
            ("en", " old__town\u{a0}hall #History", "Old town hall"),
            ("en", "caf%C3%A9 &amp; bar", "Café & bar"),
            ("en", ":EN: w:50% off", "50% off"),
            ("en", "Dune: Part Two", "Dune: Part Two"),
            ("en", "ﬁsh", "Fish"),
            ("hr", "ǆep", "ǅep"),
            ("de", "ß", "ß"),
            ("az", "it", "İt"),
            ("ka", "ზღვა", "ზღვა"),
            ("jbo", "gerku", "gerku"),
            ("fa", "\u{200f}می\u{200c}رود", "می\u{200c}رود"),
        ] {
            assert_eq!(Site::new(lang).article_title(raw).as_deref(), Some(title));
        }
    }

    #[test]
    fn invalid_and_foreign_titles_are_no_articles() {
        let site = Site::new("en");
        let long = "x".repeat(256);
        for raw in ["", "#Top", "a<b", "../a", "::a", "a%2541", "a&nosuch;", "~~~", "Talk:A", "fr:A", "wikt:a", &long] {
            assert_eq!(site.article_title(raw), None, "{raw}");
        }
    }

    #[test]
    fn the_limit_on_length_holds_for_the_capitalised_title() {
        let site = Site::new("tr");
        assert_eq!(site.article_title(&"i".repeat(254)).map(|title| title.len()), Some(255));
        assert_eq!(site.article_title(&"i".repeat(255)), None);
        assert_eq!(site.article_title(&format!("i_{}", "i".repeat(253))), None);
    }

    #[test]
    fn redirects_are_read_in_the_wikis_language() {
        let site = Site::new("de");
        let expected = Redirect { title: "Rhein".into(), fragment: Some("Oberer Lauf".into()) };
        assert_eq!(site.redirect("\n#weiterleitung: [[rhein#Oberer_Lauf|x]]"), Some(expected));
        assert_eq!(site.redirect("# [[Rhein]]"), None);
        assert!(site.is_redirect("#REDIRECT [[Hilfe:Links]]") && site.redirect("#REDIRECT [[Hilfe:Links]]").is_none());
    }
}

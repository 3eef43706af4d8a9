//! Wikipedia's and Wikidata's addresses, as people copy them from a browser.

use percent_encoding::percent_decode_str;

use super::find::is_item_id;

/// What an address names.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Address {
    Item(String),
    Article { lang: String, title: String },
}

impl Address {
    pub(super) fn parse(typed: &str) -> Option<Self> {
        let typed = typed.trim().trim_start_matches('<').trim_end_matches('>');
        let address =
            typed.split_once("//").filter(|(scheme, _)| !scheme.contains('/')).map_or(typed, |(_, rest)| rest);
        let (host, path) = address.split('#').next()?.split_once('/')?;
        let host = host.to_ascii_lowercase();
        let page = page_name(path)?;
        if host == "wikidata.org" || host.ends_with(".wikidata.org") {
            let id = page.rsplit('/').next()?.split('.').next()?;
            return is_item_id(id).then(|| Self::Item(id.to_ascii_uppercase()));
        }
        let subdomain = host.strip_suffix(".wikipedia.org")?.trim_start_matches("www.").split('.').next()?;
        Some(Self::Article { lang: crate::input::language(subdomain).ok()?, title: page.replace('_', " ") })
    }
}

/// The `title` parameter, or else what follows `wiki/`, `entity/` or a script's name such as `zh-tw/`.
fn page_name(path: &str) -> Option<String> {
    let (path, query) = path.split_once('?').unwrap_or((path, ""));
    let parameter = query.split('&').find_map(|pair| pair.strip_prefix("title=")).map(|title| title.replace('+', " "));
    let name = parameter.or_else(|| Some(path.split_once('/')?.1.to_owned()))?;
    Some(percent_decode_str(&name).decode_utf8_lossy().into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_read_in_their_usual_forms() {
        for (typed, lang, title) in [
            ("https://en.wikipedia.org/wiki/AC/DC#History", "en", "AC/DC"),
            ("ru.m.wikipedia.org/wiki/%D0%A0%D1%82%D1%83%D1%82%D1%8C?wprov=sfla1", "ru", "Ртуть"),
            ("<http://DE.wikipedia.org/w/index.php?oldid=1&title=Merkur_(Planet)>", "de", "Merkur (Planet)"),
            ("//zh.wikipedia.org/zh-tw/C++", "zh", "C++"),
        ] {
            assert_eq!(Address::parse(typed), Some(Address::Article { lang: lang.into(), title: title.into() }));
        }
        for typed in ["http://www.wikidata.org/entity/Q42", "wikidata.org/wiki/Special:EntityData/q42.json"] {
            assert_eq!(Address::parse(typed), Some(Address::Item("Q42".into())));
        }
        for typed in ["AC/DC", "https://example.org/wiki/Q42", "en.wikipedia.org"] {
            assert_eq!(Address::parse(typed), None);
        }
    }
}

//! The three names of a Wikipedia: its subdomain (the *edition*), its database name and its language code.

/// Editions whose subdomain is not their language's code.
const EDITIONS_BY_CODE: [(&str, &str); 11] = [
    ("be-x-old", "be-tarask"),
    ("bho", "bh"),
    ("cbk", "cbk-zam"),
    ("gsw", "als"),
    ("lzh", "zh-classical"),
    ("nan", "zh-min-nan"),
    ("nb", "no"),
    ("rup", "roa-rup"),
    ("sgs", "bat-smg"),
    ("vro", "fiu-vro"),
    ("yue", "zh-yue"),
];

const HYPHENATED_EDITIONS: [&str; 3] = ["map-bms", "nds-nl", "roa-tara"];

/// Whether `code` has the form of a Wikipedia's subdomain. Editions founded in future have it too.
pub fn is_edition(code: &str) -> bool {
    let is_language_code = matches!(code.len(), 2 | 3) && code.bytes().all(|letter| letter.is_ascii_lowercase());
    is_language_code
        || code == "simple"
        || HYPHENATED_EDITIONS.contains(&code)
        || EDITIONS_BY_CODE.iter().any(|&(_, edition)| edition == code)
}

/// The edition written in the language `code`: `no` for `nb`, and none for a variant such as `en-gb`.
pub fn edition_of_language(code: &str) -> Option<&str> {
    let renamed = EDITIONS_BY_CODE.iter().find(|&&(language, _)| language == code);
    renamed.map(|&(_, edition)| edition).or_else(|| is_edition(code).then_some(code))
}

/// The edition that a site key or database name such as `zh_yuewiki` stands for, if it is a Wikipedia's.
pub fn edition_of_site(key: &str) -> Option<String> {
    edition_of_language(&key.strip_suffix("wiki")?.replace('_', "-")).map(str::to_owned)
}

/// The site key, which is also the database name, of an edition.
pub fn site_of_edition(edition: &str) -> String {
    let old_name = if edition == "be-tarask" { "be-x-old" } else { edition };
    format!("{}wiki", old_name.replace('-', "_"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn site_keys_and_editions_map_both_ways() {
        for (key, edition) in [
            ("enwiki", "en"),
            ("simplewiki", "simple"),
            ("nowiki", "no"),
            ("be_x_oldwiki", "be-tarask"),
            ("zh_min_nanwiki", "zh-min-nan"),
            ("nds_nlwiki", "nds-nl"),
        ] {
            assert_eq!(edition_of_site(key).as_deref(), Some(edition));
            assert_eq!(site_of_edition(edition), key);
        }
    }

    #[test]
    fn other_projects_are_no_editions() {
        for key in ["commonswiki", "metawiki", "wikidatawiki", "specieswiki", "enwikiquote", "enwiktionary", "wiki"] {
            assert_eq!(edition_of_site(key), None, "{key}");
        }
    }

    #[test]
    fn label_languages_find_their_edition() {
        assert_eq!(edition_of_language("nb"), Some("no"));
        assert_eq!(edition_of_language("mul"), Some("mul"));
        assert_eq!(edition_of_language("en-gb"), None);
    }
}

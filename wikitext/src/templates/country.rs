//! Countries by their three-letter codes, as flag templates name them.

use rustc_hash::FxHashMap;

const COUNTRIES: &str = include_str!("../../data/countries.tsv");

/// One language's names of countries. It is empty for a language that the table lacks.
#[derive(Clone, Debug, Default)]
pub(super) struct Countries {
    /// By code, by English name, and by the name itself.
    names: FxHashMap<&'static str, &'static str>,
}

impl Countries {
    pub(super) fn new(lang: &str) -> Self {
        let mut rows = COUNTRIES.lines().filter(|line| !line.starts_with('#'));
        let mut names = FxHashMap::default();
        if let Some(column) = rows.next().and_then(|header| header.split('\t').position(|code| code == lang)) {
            for row in rows {
                let cells: Vec<_> = row.split('\t').collect();
                let [codes, english, ..] = cells[..] else { continue };
                let Some(&name) = cells.get(column).filter(|name| !name.is_empty()) else { continue };
                names.extend(codes.split(' ').chain([english, name]).map(|key| (key, name)));
            }
        }
        Self { names }
    }

    /// The country that a template such as `{{JPN}}` or `{{France}}` is named for.
    pub(super) fn by_template(&self, name: &str) -> Option<&'static str> {
        self.names.get(name).copied()
    }

    /// The name for the argument of a flag template. Any place will do, but not an unknown code.
    pub(super) fn by_argument<'a>(&self, value: &'a str) -> Option<&'a str> {
        let is_code = value.len() == 3 && value.bytes().all(|byte| byte.is_ascii_uppercase());
        self.by_template(value).or((!is_code).then_some(value))
    }
}

//! What templates mean. Dumps of articles cannot run them, so each language has a file of rules.

mod call;
mod conversion;
mod country;
mod date;
mod expression;
mod fields;
mod filter;
mod functions;
mod measure;
mod number;
mod pattern;
mod render;
mod shape;

use std::collections::BTreeMap;
use std::sync::Arc;

use polysense_sdk::Part;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use toml::Spanned;

use crate::table;
pub(crate) use call::{Argument, Call};
use country::Countries;
pub(crate) use fields::Field;
pub(crate) use filter::unqualified;
use pattern::Pattern;
pub(crate) use render::{Context, Outcome};
pub(crate) use shape::Placement;

/// Rules for the English names, which most wikis have copied.
const COMMON: &str = include_str!("../../data/templates/common.toml");
const LANGUAGES: [(&str, &str); 13] = [
    ("ar", include_str!("../../data/templates/ar.toml")),
    ("de", include_str!("../../data/templates/de.toml")),
    ("el", include_str!("../../data/templates/el.toml")),
    ("en", include_str!("../../data/templates/en.toml")),
    ("es", include_str!("../../data/templates/es.toml")),
    ("fr", include_str!("../../data/templates/fr.toml")),
    ("it", include_str!("../../data/templates/it.toml")),
    ("ja", include_str!("../../data/templates/ja.toml")),
    ("pt", include_str!("../../data/templates/pt.toml")),
    ("ru", include_str!("../../data/templates/ru.toml")),
    ("uk", include_str!("../../data/templates/uk.toml")),
    ("vi", include_str!("../../data/templates/vi.toml")),
    ("zh", include_str!("../../data/templates/zh.toml")),
];
/// Disambiguation and note templates of the languages without a file.
const OTHER_LANGUAGES: &str = include_str!("../../data/templates/others.tsv");

/// A fault in a file of template rules.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {message}")]
#[non_exhaustive]
pub struct TemplatesError {
    /// Counted from 1.
    pub line: usize,
    /// What is wrong there.
    pub message: String,
}

#[derive(Clone, Debug)]
enum Rule {
    Note,
    Block,
    Disambiguation,
    /// A list of sources starts here.
    Sources,
    /// The arguments show in this part of the page.
    Fields(Part),
    /// The rendering is the page's display title.
    Title(Arc<[Pattern]>),
    /// The first pattern that finds its arguments is used.
    Inline(Arc<[Pattern]>),
}

/// A rule for every name with this beginning and end.
#[derive(Clone, Debug)]
struct Family {
    prefix: String,
    suffix: String,
    rule: Rule,
}

impl Family {
    fn fits(&self, name: &str) -> bool {
        // Every unknown name meets every family, and one byte from each end rules out nearly all.
        let first_fits = self.prefix.as_bytes().first().is_none_or(|first| name.as_bytes().first() == Some(first));
        let last_fits = self.suffix.as_bytes().last().is_none_or(|last| name.as_bytes().last() == Some(last));
        first_fits && last_fits && name.strip_prefix(&self.prefix).is_some_and(|rest| rest.ends_with(&self.suffix))
    }
}

/// The rules for one language's templates.
#[derive(Clone, Debug, Default)]
pub struct Templates {
    exact: FxHashMap<String, Rule>,
    families: Vec<Family>,
    months: Vec<String>,
    /// How the first day of a month is written, if not as 1.
    first_day: Option<String>,
    countries: Countries,
    units: BTreeMap<String, String>,
    measures: BTreeMap<String, conversion::Unit>,
    languages: BTreeMap<String, String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct RuleFile {
    disambiguation: Vec<String>,
    notes: Vec<String>,
    blocks: Vec<String>,
    sources: Vec<String>,
    infoboxes: Vec<String>,
    tables: Vec<String>,
    pictures: Vec<String>,
    first_day: Option<String>,
    months: Option<Spanned<Vec<String>>>,
    units: BTreeMap<String, String>,
    measures: BTreeMap<String, conversion::Unit>,
    languages: BTreeMap<String, String>,
    inline: BTreeMap<String, Spanned<toml::Value>>,
    titles: BTreeMap<String, Spanned<toml::Value>>,
}

impl Templates {
    /// The rules that ship for a language. Any language gets those for the common English names.
    pub fn bundled(lang: &str) -> Self {
        let lang = match lang {
            "simple" => "en",
            "zh-yue" | "zh-classical" | "wuu" | "gan" => "zh",
            lang => lang,
        };
        let mut templates = Self { countries: Countries::new(lang), ..Self::default() };
        let own = LANGUAGES.iter().find(|(code, _)| *code == lang).map(|(_, file)| *file);
        for file in [COMMON].into_iter().chain(own) {
            templates.extend(file).expect("a test reads every bundled file");
        }
        let wrapper = Rule::Inline(Pattern::parse("{1?}").into_iter().collect());
        for (names, rule) in table::row(OTHER_LANGUAGES, lang).zip([Rule::Disambiguation, Rule::Note, wrapper]) {
            templates.add(names, &rule);
        }
        templates
    }

    /// Adds the rules in a TOML file. They win over earlier ones for the same name.
    pub fn extend(&mut self, toml: &str) -> Result<(), TemplatesError> {
        let toml = toml.trim_start_matches('\u{feff}');
        let fault = |at: usize, message: &str| TemplatesError {
            line: 1 + toml.bytes().take(at).filter(|&byte| byte == b'\n').count(),
            message: message.to_owned(),
        };
        let file: RuleFile =
            toml::from_str(toml).map_err(|error| fault(error.span().map_or(0, |span| span.start), error.message()))?;
        let parse = |value: &Spanned<toml::Value>| {
            patterns(value.get_ref()).map_err(|message| fault(value.span().start, &message))
        };
        let mut pattern_rules = Vec::with_capacity(file.inline.len() + file.titles.len());
        for (names, value) in &file.inline {
            pattern_rules.push((names, Rule::Inline(parse(value)?)));
        }
        for (names, value) in &file.titles {
            pattern_rules.push((names, Rule::Title(parse(value)?)));
        }
        if let Some(months) = file.months {
            if months.get_ref().len() != 12 {
                return Err(fault(months.span().start, "`months` needs twelve names"));
            }
            self.months = months.into_inner();
        }
        self.units.extend(file.units);
        self.measures.extend(file.measures);
        self.languages.extend(file.languages);
        self.first_day = file.first_day.or(self.first_day.take());
        let lists = [
            (file.notes, Rule::Note),
            (file.blocks, Rule::Block),
            (file.sources, Rule::Sources),
            (file.infoboxes, Rule::Fields(Part::Infobox)),
            (file.tables, Rule::Fields(Part::Table)),
            (file.pictures, Rule::Fields(Part::Caption)),
            (file.disambiguation, Rule::Disambiguation),
        ];
        for (list, rule) in lists {
            list.iter().for_each(|names| self.add(names, &rule));
        }
        for (names, rule) in pattern_rules {
            self.add(names, &rule);
        }
        Ok(())
    }

    fn add(&mut self, names: &str, rule: &Rule) {
        for name in names.split('|').map(name_key).filter(|name| !name.is_empty()) {
            let rule = rule.clone();
            match name.split_once('*').filter(|_| name != "*") {
                Some((prefix, suffix)) => {
                    self.families.push(Family { prefix: prefix.into(), suffix: suffix.into(), rule })
                }
                None => drop(self.exact.insert(name, rule)),
            }
        }
    }

    pub(crate) fn has_rule(&self, name: &str) -> bool {
        self.rule(name).is_some()
    }

    /// The rule for a name in the form of [`name_key`]: its own, or else that of the most specific family.
    fn rule(&self, name: &str) -> Option<&Rule> {
        self.exact.get(name).or_else(|| {
            let fits = |family: &&Family| family.fits(name);
            let best = self.families.iter().filter(fits).max_by_key(|family| family.prefix.len() + family.suffix.len());
            best.map(|family| &family.rule)
        })
    }
}

fn patterns(value: &toml::Value) -> Result<Arc<[Pattern]>, String> {
    let choices = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let parse =
        |choice: &toml::Value| Pattern::parse(choice.as_str().ok_or("expected a pattern or a list of patterns")?);
    choices.iter().map(parse).collect()
}

/// Names match whatever their case, since wikis keep redirects for the usual spellings.
fn name_key(name: &str) -> String {
    let key = name.trim().to_lowercase();
    if key.contains(['_', '\u{200e}', '\u{200f}']) || key.contains("  ") {
        let words = key.split(['_', ' ', '\u{200e}', '\u{200f}']).filter(|word| !word.is_empty());
        return words.collect::<Vec<_>>().join(" ");
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_bundled_file_is_valid() {
        for (lang, file) in [("common", COMMON)].into_iter().chain(LANGUAGES) {
            Templates::default().extend(file).unwrap_or_else(|error| panic!("{lang}: {error}"));
        }
    }

    #[test]
    fn faults_give_their_line() {
        for file in [
            "\nnote = []",
            "[inline]\na = \"{1\"",
            "[inline]\na = \"{1:nosuch}\"",
            "[inline]\na = 3",
            "[titles]\na = '{(}'",
            "[inline]\na = 'b{/}c'",
            "\nmonths = []",
        ] {
            assert_eq!(Templates::default().extend(file).unwrap_err().line, 2, "{file}");
        }
    }
}

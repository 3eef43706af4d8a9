//! Learning a language's endings and prefixes from its pairs of link text and title.
//!
//! The pairs suggest exchanges, such as "-ies" for "-y". Each is then tried on every link text of one word, which shows
//! how often it leads to a title with the same sense and how often to another word.

use std::collections::{BTreeMap, BTreeSet};

use crate::fold::{fold, without_qualifier};
use crate::resolve::affixes::{self, MAX_AFFIX_LETTERS};
use crate::resolve::index::AliasFilter;
use crate::resolve::spelling::Speller;
use crate::resolve::tokens::{Case, Kind, Tokens};
use crate::store::{self, Affix, AffixCounts, SenseKey, origin};
use crate::{KnowledgeBase, Result};

/// A larger language is sampled down to about this many link texts.
const MAX_LINK_TEXTS: u32 = 600_000;

/// An exchange must be seen with this many different words, and only the commonest are kept.
const MIN_WORDS: usize = 3;
const MAX_AFFIXES: usize = 500;

const MIN_STEM_LETTERS: usize = 3;
const MAX_BASE_LETTERS: usize = 3;

/// A link text of one word, with its commonest sense.
struct LinkedWord {
    loose: String,
    is_lower: bool,
    sense: SenseKey,
}

pub(super) fn learn(kb: &KnowledgeBase, lang: &str, filter: &AliasFilter) -> Result<()> {
    // With max(), SQLite takes the other columns from the row that has the most links.
    let query = "SELECT text, sense, title, key FROM (
                     SELECT key, text, sense, max(count) AS links FROM aliases WHERE lang = ?1 GROUP BY key)
                 JOIN titles USING (sense) WHERE lang = ?1 AND links > 0 AND sense % ?2 = 0";
    let speller = Speller::new(lang);
    let mut seen: BTreeSet<(Affix, String)> = BTreeSet::new();
    let mut words = Vec::new();
    let mut select = kb.sql().prepare(query)?;
    let mut rows = select.query((lang, store::count_keys(kb, lang)?.div_ceil(MAX_LINK_TEXTS).max(1)))?;
    while let Some(row) = rows.next()? {
        let (text, sense, title, key): (String, SenseKey, String, String) = row.try_into()?;
        let title = without_qualifier(&title);
        if key.contains(' ') && key == fold(title) {
            continue;
        }
        let text = Tokens::new(&text, &speller);
        let title = Tokens::new(title, &speller);
        seen.extend(exchanges(&text, &title).into_iter().flatten());
        if let [word] = &text[..]
            && word.kind == Kind::Word
        {
            let is_lower = word.case == Case::Lower;
            words.push(LinkedWord { loose: text.into_loose(), is_lower, sense });
        }
    }

    let mut support: BTreeMap<Affix, usize> = BTreeMap::new();
    seen.into_iter().for_each(|(affix, _)| *support.entry(affix).or_default() += 1);
    let mut common: Vec<(Affix, usize)> = support.into_iter().filter(|(_, words)| *words >= MIN_WORDS).collect();
    common.sort_by_key(|(_, words)| std::cmp::Reverse(*words));
    let common = common.into_iter().take(MAX_AFFIXES).map(|(affix, _)| affix);
    let affixes: BTreeSet<Affix> = common.chain(affixes::regular(lang, &speller)).collect();

    let trial = Trial { kb, lang, filter };
    for (affix, counts) in trial.run(&affixes, &words)? {
        store::write_affix(kb, lang, affix, counts)?;
    }
    Ok(())
}

/// The exchange and the base of each word that differs, if the text is the title word for word.
fn exchanges(text: &Tokens, title: &Tokens) -> Option<Vec<(Affix, String)>> {
    if text.len() != title.len() {
        return None;
    }
    let differing = (0..text.len()).filter(|&at| text.loose_word(at) != title.loose_word(at));
    let of_word = |at: usize| {
        let base = title.loose_word(at);
        Some((exchange(text.loose_word(at), base)?, base.to_owned()))
    };
    differing.map(of_word).collect()
}

fn exchange(form: &str, base: &str) -> Option<Affix> {
    let letters = |text: &str| text.chars().count();
    let stem: usize = form.chars().zip(base.chars()).take_while(|(a, b)| a == b).map(|(it, _)| it.len_utf8()).sum();
    let affix = match form.strip_suffix(base) {
        Some(prefix) if letters(base) >= MIN_STEM_LETTERS => {
            Affix { is_prefix: true, form: prefix.to_owned(), base: String::new() }
        }
        _ if letters(&form[..stem]) < MIN_STEM_LETTERS => return None,
        _ => Affix { is_prefix: false, form: form[stem..].to_owned(), base: base[stem..].to_owned() },
    };
    let is_short = letters(&affix.form) <= MAX_AFFIX_LETTERS && letters(&affix.base) <= MAX_BASE_LETTERS;
    (is_short && !form.contains(char::is_numeric) && !base.contains(char::is_numeric)).then_some(affix)
}

struct Trial<'a> {
    kb: &'a KnowledgeBase,
    lang: &'a str,
    filter: &'a AliasFilter,
}

impl Trial<'_> {
    fn run<'a>(&self, affixes: &'a BTreeSet<Affix>, words: &[LinkedWord]) -> Result<BTreeMap<&'a Affix, AffixCounts>> {
        let mut by_form: BTreeMap<(bool, &str), Vec<&Affix>> = BTreeMap::new();
        affixes.iter().for_each(|affix| by_form.entry((affix.is_prefix, &affix.form)).or_default().push(affix));
        let mut counts: BTreeMap<&Affix, AffixCounts> = BTreeMap::new();
        for (word, is_prefix) in words.iter().flat_map(|word| [(word, false), (word, true)]) {
            for cut in affixes::cuts(&word.loose, word.is_lower, is_prefix) {
                let (head, tail) = word.loose.split_at(cut);
                for affix in by_form.get(&(is_prefix, if is_prefix { head } else { tail })).into_iter().flatten() {
                    let base = if is_prefix { [&affix.base, tail] } else { [head, &affix.base] }.concat();
                    if let Some(sense) = self.sense_titled(&base)? {
                        let counts = counts.entry(affix).or_default();
                        let trials = if word.is_lower { &mut counts.lower } else { &mut counts.capital };
                        trials.tried += 1;
                        trials.right += u32::from(sense == word.sense);
                    }
                }
            }
        }
        Ok(counts)
    }

    /// The commonest sense of an alias with this loose key, if the alias is a title of that sense.
    fn sense_titled(&self, loose: &str) -> Result<Option<SenseKey>> {
        if !self.filter.may_be_alias(loose) {
            return Ok(None);
        }
        let query = "SELECT sense, max(origin & ?3) FROM aliases
                     WHERE lang = ?1 AND key IN (SELECT ?2 UNION SELECT key FROM spellings WHERE lang = ?1 AND loose = ?2)
                     GROUP BY sense ORDER BY sum(count) DESC, sense LIMIT 1";
        let params = (self.lang, loose, !origin::DISAMBIGUATION);
        let commonest: Option<(SenseKey, u8)> = self.kb.select_one(query, params, |row| row.try_into())?;
        Ok(commonest.filter(|(_, origin)| *origin != 0).map(|(sense, _)| sense))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pair_shows_an_ending_or_a_prefix_only_beside_a_stem() {
        let shown = |form, base| exchange(form, base).map(|it| format!("{} {} {}", it.is_prefix, it.form, it.base));
        assert_eq!(shown("cities", "city").unwrap(), "false ies y");
        assert_eq!(shown("kwanairobi", "nairobi").unwrap(), "true kwa ");
        assert_eq!([shown("dutch", "netherlands"), shown("1990s", "1990")], [None, None]);
    }
}

//! Following a surname, a short form or an acronym back to the full name earlier in its document.
//!
//! These are rules and not fitted weights. Wikipedia links a person once, so where it does link a surname after the
//! full name it nearly always means something else, and a fit on its links would learn the opposite.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::candidates::{Entry, FoundBy, commonest};
use super::detect::{Mention, Name};
use super::lexicon::Vocabulary;
use crate::fold::{fold, without_qualifier};

/// A surname is forgotten after this many names without it, as a long file may hold many documents.
const MAX_DISTANCE: usize = 400;
const MAX_REMEMBERED: usize = 20_000;

/// A known text is short for an earlier name that has this share of its links.
const MIN_LINK_SHARE: f32 = 0.15;

const MAX_ACRONYM_LETTERS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Relation {
    /// It follows, whatever else the text may mean.
    Surname,
    Acronym,
    /// A name's first words follow it where they have no meaning of their own.
    Beginning,
    /// Its last words also follow it where they often link to it.
    End,
    /// The same text was a mention before.
    Repeat,
}

#[derive(Clone, Debug)]
struct Antecedent {
    /// Nothing for a name that the knowledge base lacks.
    entry: Option<Entry>,
    link_probability: f32,
    relation: Relation,
    /// The number of the name that last used it.
    position: usize,
}

/// The names of a document so far, by the loose forms that may stand for them.
#[derive(Debug, Default)]
pub(super) struct ShortForms {
    antecedents: FxHashMap<String, Antecedent>,
    names: usize,
}

impl ShortForms {
    /// Gives short forms their antecedents, and takes the senses from those of unknown names.
    pub(super) fn follow(&mut self, vocabulary: &Vocabulary, text: &str, mentions: &mut [Mention]) {
        for at in 0..mentions.len() {
            let Some(name) = mentions[at].name.clone() else { continue };
            self.names += 1;
            if self.antecedents.len() > MAX_REMEMBERED {
                self.antecedents.clear();
            }
            if let Some((entry, link_probability)) = definition(text, mentions, at) {
                self.remember(&name.loose, Relation::Acronym, entry, link_probability);
            }
            let mention = &mut mentions[at];
            match self.antecedent(vocabulary, &name, mention) {
                Some(Antecedent { entry: None, .. }) if mention.is_marked => {}
                Some(Antecedent { entry: None, .. }) => mention.entries = Default::default(),
                Some(Antecedent { entry: Some(entry), link_probability, .. }) => {
                    mention.antecedent = Some(Entry { found_by: FoundBy::Document, ..entry });
                    mention.link_probability = mention.link_probability.max(link_probability);
                }
                None => self.introduce(&name, mention),
            }
        }
    }

    fn antecedent(&mut self, vocabulary: &Vocabulary, name: &Name, mention: &Mention) -> Option<Antecedent> {
        let is_inflected = |key: &String| self.antecedents.get(key).is_some_and(|it| it.relation == Relation::Surname);
        let key = if self.antecedents.contains_key(&name.loose) {
            name.loose.clone()
        } else if mention.entries.iter().any(|entry| entry.found_by == FoundBy::Alias && entry.alias.is_name()) {
            return None;
        } else {
            let bases = vocabulary.affixes.bases(&name.loose, false);
            bases.iter().map(|base| [base.head, base.tail].concat()).find(is_inflected)?
        };
        let antecedent = self.antecedents.get_mut(&key)?;
        let sense = antecedent.entry.as_ref().map(|entry| entry.alias.sense);
        let links = |is_counted: &dyn Fn(&Entry) -> bool| {
            mention.entries.iter().filter(|entry| is_counted(entry)).map(|entry| entry.alias.count).sum::<u32>() as f32
        };
        let is_near = self.names - antecedent.position <= MAX_DISTANCE;
        let follows = match antecedent.relation {
            Relation::Surname => is_near,
            Relation::Acronym => !name.is_common || !name.is_capital_by_place,
            Relation::Beginning | Relation::End if mention.entries.is_empty() => {
                is_near && !name.is_common && !name.is_personal
            }
            Relation::Beginning => false,
            Relation::End => {
                let own = links(&|entry| Some(entry.alias.sense) == sense);
                is_near && !mention.is_marked && own > 0.0 && own >= MIN_LINK_SHARE * links(&|_| true)
            }
            Relation::Repeat => is_near && mention.entries.is_empty() && name.is_capital_by_place,
        };
        follows.then(|| {
            antecedent.position = self.names;
            antecedent.clone()
        })
    }

    fn introduce(&mut self, name: &Name, mention: &Mention) {
        let entry = commonest(&mention.entries);
        let mut remember = |key: &str, relation| self.remember(key, relation, entry.cloned(), mention.link_probability);
        // An inflected name is remembered by its title's words too.
        let title = entry.filter(|entry| entry.found_by == FoundBy::Inflection).map(|entry| fold(&entry.alias.text));
        for full in [&name.loose].into_iter().chain(&title) {
            let spaces = || full.match_indices(' ').map(|(at, _)| at);
            if entry.is_some() {
                spaces().for_each(|at| remember(&full[..at], Relation::Beginning));
                spaces().for_each(|at| remember(&full[at + 1..], Relation::End));
            }
            if name.is_personal {
                remember(full.rsplit(' ').next().unwrap_or(full), Relation::Surname);
            }
        }
        if entry.is_some() && !name.is_capital_by_place {
            remember(&name.loose, Relation::Repeat);
        }
    }

    fn remember(&mut self, key: &str, relation: Relation, entry: Option<Entry>, link_probability: f32) {
        let is_firm = |relation| matches!(relation, Relation::Surname | Relation::Acronym);
        let is_kept = |old: &Antecedent| {
            // "Ann Lee" after "Lee Harvey" takes the surname over, but a mere part of a name does not.
            is_firm(old.relation) && !is_firm(relation) && self.names - old.position <= MAX_DISTANCE
        };
        if !self.antecedents.get(key).is_some_and(is_kept) {
            let antecedent = Antecedent { entry, link_probability, relation, position: self.names };
            self.antecedents.insert(key.to_owned(), antecedent);
        }
    }
}

/// What a mention stands for, if it is an acronym that is defined here: "Full Name (FN)" or "FN (Full Name)".
fn definition(text: &str, mentions: &[Mention], at: usize) -> Option<(Option<Entry>, f32)> {
    let mention = &mentions[at];
    let acronym = &text[mention.span.clone()];
    let capitals: String = acronym.chars().filter(|letter| letter.is_uppercase()).collect();
    if !(2..=MAX_ACRONYM_LETTERS).contains(&capitals.chars().count()) || acronym.contains(' ') {
        return None;
    }
    let is_bracketed = |before: &Range<usize>, inner: &Range<usize>| {
        text.get(before.end..inner.start).is_some_and(|between| matches!(between.trim(), "(" | "（"))
            && text[inner.end..].starts_with([')', '）', ',', ';'])
    };
    let before = at.checked_sub(1).map(|at| &mentions[at]).filter(|it| is_bracketed(&it.span, &mention.span));
    let after = mentions.get(at + 1).filter(|it| is_bracketed(&mention.span, &it.span));
    for full in before.into_iter().chain(after) {
        let entry = full.antecedent.as_ref().or_else(|| commonest(&full.entries));
        if entry.is_some() && abbreviates(&fold(&capitals), &full.key) {
            return Some((entry.cloned(), full.link_probability));
        }
    }
    // The full name is unknown. That says nothing against a sense whose title is much the same.
    let words = spelt_out(&text[..before?.span.end], &capitals)?;
    let title = commonest(&mention.entries).map_or("", |entry| without_qualifier(&entry.title.key));
    let shared = words.iter().filter(|word| title.contains(&fold(word))).count();
    (2 * shared <= words.len() && title != mention.key).then_some((None, 0.0))
}

/// Whether the letters start the name and go on in it, in order.
fn abbreviates(letters: &str, name: &str) -> bool {
    let mut rest = name.chars();
    name.chars().next() == letters.chars().next()
        && name.len() > 2 * letters.len()
        && letters.chars().all(|letter| rest.any(|other| other == letter))
}

/// The last capitalised words of a text, if they have these initials.
fn spelt_out<'a>(text: &'a str, capitals: &str) -> Option<Vec<&'a str>> {
    let count = capitals.chars().count();
    let words = text.rsplit([' ', '-', '\n']).take(2 * count).filter(|word| word.starts_with(char::is_uppercase));
    let words: Vec<&str> = words.take(count).collect();
    words.iter().filter_map(|word| word.chars().next()).eq(capitals.chars().rev()).then_some(words)
}

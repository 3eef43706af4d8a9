//! From the words of a clue to the sense that they name. Where they may name several, the resolver decides.

use std::sync::Arc;

use super::clues::{Grammar, Target};
use crate::Result;
use crate::fold::{fold, without_qualifier};
use crate::resolve::candidate_set::CandidateSet;
use crate::resolve::candidates::{self, Entry, FoundBy};
use crate::resolve::cues::PageHistory;
use crate::resolve::lexicon::Lexicon;
use crate::resolve::memo::Memo;
use crate::resolve::scorer::Scorers;
use crate::resolve::tokens::Case;
use crate::resolve::{decision, topic};
use crate::store::SenseKey;

/// Authors link what is not obvious, so the plain meaning of a noun has fewer links than it has uses.
const PLAIN_ODDS: f64 = 4.0;

/// Below this probability, a sense other than the plain one is too risky as a parent.
const MIN_SPECIAL: f32 = 0.75;

/// From this many rows, a noun's meanings are kept apart.
const COSTLY_ROWS: usize = 8;

/// A language, a key, and whether its learnt forms are tried.
type Noun = (String, String, bool);

/// A sense, and how surely a phrase names it, from 0 to 1.
pub(super) type Named = (SenseKey, f32);

/// What the resolver may draw on.
pub(super) struct Context<'a> {
    pub(super) lang: &'a str,
    pub(super) title: &'a str,
    /// The definition, if there is one.
    pub(super) text: &'a str,
    /// The subject and the senses near it, sorted. With none, only the plain meaning is taken.
    pub(super) senses: &'a [SenseKey],
}

/// The senses that a noun can name as a parent.
#[derive(Debug, Default)]
struct Meanings {
    /// The one with this very title.
    plain: Option<SenseKey>,
    /// Less than 1 where the noun only redirects there, as "diarist" does to Diary.
    certainty: f32,
    /// Those of the plain sense and of the others, such as "Band (music)" and "Chemical element".
    entries: Vec<Entry>,
    /// Whether the noun, just as it stands, is a title or a redirect.
    is_title: bool,
}

pub(super) struct Names<'a, 'kb> {
    pub(super) lexicon: &'a Lexicon<'kb>,
    scorers: &'a Scorers,
    meanings: Memo<Noun, Arc<Meanings>>,
    /// Those that took many rows to find. The flood of other words would push them out between two uses, and as both
    /// their uses and their rows grow with the wiki, time would grow with its square.
    costly: Memo<Noun, Arc<Meanings>>,
}

impl<'a, 'kb> Names<'a, 'kb> {
    pub(super) fn new(lexicon: &'a Lexicon<'kb>, scorers: &'a Scorers) -> Self {
        Self { lexicon, scorers, meanings: Memo::default(), costly: Memo::default() }
    }

    /// `any_form` also tries the endings that the build has learnt.
    pub(super) fn find(&self, target: &Target, context: &Context, any_form: bool) -> Result<Option<Named>> {
        match target {
            Target::Sense(sense) => Ok(Some((*sense, 1.0))),
            Target::Name(phrase) => self.of_phrase(phrase, context, any_form),
            Target::Exact(phrase) => match self.meanings(context.lang, phrase, any_form)?.is_title {
                true => self.of_phrase(phrase, context, any_form),
                false => Ok(None),
            },
            // What a link means as a noun need not be its target: `[[Mathematics|mathematician]]`.
            Target::Link(sense, text) => {
                let meanings = self.meanings(context.lang, text, any_form)?;
                if meanings.entries.iter().any(|entry| entry.alias.sense == *sense) {
                    return Ok(Some((*sense, 1.0)));
                }
                self.of_phrase(text, context, any_form)
            }
        }
    }

    fn of_phrase(&self, phrase: &str, context: &Context, any_form: bool) -> Result<Option<Named>> {
        let meanings = self.meanings(context.lang, phrase, any_form)?;
        let Meanings { plain, certainty, entries, .. } = &*meanings;
        if context.senses.is_empty() || entries.iter().all(|entry| Some(entry.alias.sense) == *plain) {
            return Ok(plain.map(|sense| (sense, *certainty)));
        }
        let key = entries.first().map_or_else(|| fold(phrase), |entry| fold(&entry.alias.text));
        let mut set = CandidateSet::new(context.lang, phrase, key.clone(), entries);
        set.ignored = true;
        let (text, start) = context.text.find(phrase).map_or((phrase, 0), |start| (context.text, start));
        let local = PageHistory::new(context.title).local_context(text, &(start..start + phrase.len()), &[key], 0);
        set.weigh_words(&self.lexicon.language(context.lang)?, &local, &[])?;
        topic::weigh(self.lexicon, &mut set, context.senses, None)?;
        let mut probabilities = decision::combined_probabilities(self.scorers, &set);
        let senses = || set.candidates.iter().map(|candidate| candidate.sense);
        probabilities
            .iter_mut()
            .zip(senses())
            .filter(|(_, sense)| Some(*sense) == *plain)
            .for_each(|(own, _)| *own *= PLAIN_ODDS);
        let total: f64 = probabilities.iter().sum();
        let mut shares = senses().zip(probabilities.iter().map(|own| (own / total) as f32));
        Ok(shares
            .find(|&(_, share)| share >= MIN_SPECIAL)
            .map(|(sense, share)| (sense, if Some(sense) == *plain { *certainty } else { share }))
            .or(plain.map(|sense| (sense, 0.9 * certainty))))
    }

    fn meanings(&self, lang: &str, phrase: &str, any_form: bool) -> Result<Arc<Meanings>> {
        let key = fold(phrase);
        let noun = (lang.to_owned(), key.clone(), any_form);
        self.meanings.get(&noun, || {
            if let Some(meanings) = self.costly.peek(&noun) {
                return Ok(meanings);
            }
            let vocabulary = self.lexicon.language(lang)?;
            let grammar = Grammar::of(lang);
            let mut entries = Vec::new();
            let mut is_title = false;
            let mut rows = 0;
            for form in grammar.forms(&key) {
                let found = vocabulary.names_and_texts(&form, |text| may_be_common(grammar, Case::of(text)))?;
                rows += found.len();
                is_title |= form == key && found.iter().any(|entry| entry.alias.is_name());
                entries.extend(found.into_iter().filter(|entry| is_named_by(grammar, entry, &form)));
            }
            if entries.is_empty() && any_form {
                let forms = candidates::other_entries(&vocabulary, phrase)?;
                rows += forms.len();
                entries.extend(
                    forms.into_iter().filter(|entry| entry.alias.is_name() && entry.found_by <= FoundBy::Inflection),
                );
            }
            // "Cities" may be a red link and "Physic" a stub, so the better known title wins.
            let plain = entries.iter().filter(|entry| entry.alias.is_name()).max_by_key(|entry| entry.alias.mentions);
            let is_own_name = plain.is_some_and(|entry| {
                entry.found_by != FoundBy::Alias || has_head(grammar, entry, &fold(&entry.alias.text))
            });
            let plain = plain.map(|entry| entry.alias.sense);
            entries.retain(|entry| Some(entry.alias.sense) == plain || !entry.alias.is_name());
            entries.sort_by_key(|entry| std::cmp::Reverse(entry.alias.count));
            entries.shrink_to_fit();
            let certainty = if is_own_name { 1.0 } else { 0.75 };
            let meanings = Arc::new(Meanings { plain, certainty, entries, is_title });
            if rows < COSTLY_ROWS { Ok(meanings) } else { self.costly.get(&noun, || Ok(meanings)) }
        })
    }
}

/// Whether the noun is the sense's name, or else is linked to it as a common noun and is the main word of its title.
/// "Country" is often linked to Country music, which is no country.
fn is_named_by(grammar: &Grammar, entry: &Entry, noun: &str) -> bool {
    let is_common = entry.alias.count > 0 && may_be_common(grammar, entry.case);
    (entry.alias.is_name() || (is_common && has_head(grammar, entry, noun))) && !grammar.is_list(&entry.title.key)
}

fn may_be_common(grammar: &Grammar, case: Case) -> bool {
    matches!(case, Case::Lower | Case::None) || grammar.capitals
}

fn has_head(grammar: &Grammar, entry: &Entry, noun: &str) -> bool {
    let heads = |title: &str, noun: &str| match grammar.has_noun_first() {
        true => title.strip_prefix(noun).is_some_and(|rest| rest.is_empty() || rest.starts_with(' ')),
        false => title.strip_suffix(noun).is_some_and(|rest| rest.is_empty() || rest.ends_with(' ')),
    };
    grammar.forms(without_qualifier(&entry.title.key)).any(|title| grammar.forms(noun).any(|noun| heads(&title, &noun)))
}

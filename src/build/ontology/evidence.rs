//! The sources of evidence for an edge, and how their clues add up.

use serde::{Deserialize, Serialize};

use crate::store::Relation;
use crate::work::Merge;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) enum Source {
    Wikidata,
    /// The main noun of the first sentence, or what it calls its subject a branch or a part of.
    Definition,
    /// A noun that a comma or "and" sets beside the main one, and that may be an adjective.
    SecondNoun,
    /// What follows "in" or "of" in the first sentence.
    Place,
    /// A word or link of the first sentence, where the language's grammar is not known.
    Opening,
    /// A category's whole name, or its main noun.
    Category,
    CategoryPlace,
    /// "Mercury (planet)".
    Qualifier,
    /// A title's main noun in lower case: "French language".
    Title,
    /// A word of a name, which may be there by chance: "Hudson River", "Joan Rivers".
    TitleWord,
    /// "Paris, Texas".
    TitlePlace,
    Infobox,
    /// "Lyon, France" in any sentence.
    Address,
    /// "Metals such as iron" in any sentence.
    Example,
    /// "Lyon, a city" in any sentence.
    Statement,
    /// "The philosopher Plato".
    Apposition,
    /// "The city of Lyon", "the Rhine river". Most nouns in these places are no kind, so each must prove itself.
    Attribute,
    /// An entry of "List of rivers".
    List,
    Descriptor,
    /// The two stand together in an enumeration. That tells nothing of direction, and nor does the next.
    Beside,
    /// Their centroids are close.
    Neighbour,
}

/// Where evidence comes from. The clues of one origin share their mistakes, so each is tested against the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Wikidata,
    FirstSentence,
    Category,
    Title,
    Infobox,
    /// Other pages, and the model.
    Elsewhere,
}

impl Origin {
    pub(super) fn bit(self) -> u8 {
        1 << self as u8
    }
}

pub(super) struct About {
    /// Its key in an edge's evidence.
    pub(super) name: &'static str,
    pub(super) origin: Origin,
    /// How often a clue of full strength is taken to be right, until the build has measured that.
    pub(super) weight: f32,
}

impl Source {
    pub(super) fn about(self) -> About {
        let (name, origin, weight) = match self {
            Self::Wikidata => ("wikidata", Origin::Wikidata, 0.95),
            Self::Definition => ("definition", Origin::FirstSentence, 0.9),
            Self::SecondNoun => ("definition", Origin::FirstSentence, 0.75),
            Self::Place => ("location", Origin::FirstSentence, 0.9),
            Self::Opening => ("first_sentence", Origin::FirstSentence, 0.75),
            Self::Category => ("category", Origin::Category, 0.85),
            Self::CategoryPlace => ("location", Origin::Category, 0.85),
            Self::Qualifier => ("title", Origin::Title, 0.9),
            Self::Title => ("title", Origin::Title, 0.85),
            Self::TitleWord => ("title", Origin::Title, 0.5),
            Self::TitlePlace => ("location", Origin::Title, 0.9),
            Self::Infobox => ("infobox", Origin::Infobox, 0.8),
            Self::Address => ("location", Origin::Elsewhere, 0.85),
            Self::Example => ("examples", Origin::Elsewhere, 0.7),
            Self::Statement => ("examples", Origin::Elsewhere, 0.7),
            Self::Apposition => ("apposition", Origin::Elsewhere, 0.6),
            Self::Attribute => ("apposition", Origin::Elsewhere, 0.1),
            Self::List => ("list", Origin::Elsewhere, 0.6),
            Self::Descriptor => ("descriptor", Origin::Elsewhere, 0.5),
            Self::Beside | Self::Neighbour => ("siblings", Origin::Elsewhere, 0.0),
        };
        About { name, origin, weight }
    }

    /// Whether its `part` clues hold only between places, as "in" and "of" have many other uses.
    pub(super) fn names_a_place(self) -> bool {
        !matches!(self, Self::Definition | Self::SecondNoun | Self::Qualifier)
    }

    /// Whether any sentence may hold it, so that a much linked sense has it by chance.
    fn is_in_any_sentence(self) -> bool {
        matches!(self, Self::Address | Self::Example | Self::Statement | Self::Apposition | Self::Attribute)
    }
}

/// A source in one language and one pattern, such as the word before a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(super) struct Witness {
    pub(super) source: Source,
    /// Nothing where that depends on what the broad sense is.
    pub(super) relation: Option<Relation>,
    /// Hashes.
    pub(super) lang: u32,
    pub(super) pattern: u32,
}

/// The clues for one pair, by witness. Each is kept as a whole number of thousandths of -ln(1 - strength), so that
/// they add up like independent ones, and to the same sum in any order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Support(Vec<(Witness, u32)>);

impl Merge for Support {
    fn merge(&mut self, later: Self) {
        for (witness, amount) in later.0 {
            match self.0.binary_search_by_key(&witness, |&(known, _)| known) {
                Ok(at) => self.0[at].1 = self.0[at].1.saturating_add(amount),
                Err(at) => self.0.insert(at, (witness, amount)),
            }
        }
    }
}

impl Support {
    pub(super) fn of(witness: Witness, strength: f32) -> Self {
        Self(vec![(witness, (-1000.0 * libm::logf(1.0 - strength.clamp(0.0, 0.9999))) as u32)])
    }

    /// The sum of one source's clues.
    pub(super) fn amount(&self, source: Source) -> f32 {
        self.0.iter().filter(|(witness, _)| witness.source == source).map(|(_, amount)| *amount as f32 / 1000.0).sum()
    }

    /// The strength of each witness that speaks for an edge. A sense with many `mentions` needs more phrases.
    pub(super) fn strengths(&self, mentions: u32) -> impl Iterator<Item = (Witness, f32)> {
        self.0.iter().filter(|(witness, _)| witness.source.about().weight > 0.0).map(move |&(witness, amount)| {
            let chances = if witness.source.is_in_any_sentence() { 1.0 + mentions as f32 / 60.0 } else { 1.0 };
            (witness, 1.0 - libm::expf(amount as f32 / -1000.0 / chances))
        })
    }
}

/// What one witness says of a pair, once its relation is settled and its strength discounted for a poor fit.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Testimony {
    pub(super) witness: Witness,
    pub(super) relation: Relation,
    pub(super) strength: f32,
}

/// The chance that not all are mistaken. Of one origin in one language only the best counts, so it takes a second
/// origin or a second language to add to it.
pub(super) fn combined(chances: impl Iterator<Item = (Witness, f32)>) -> f32 {
    let mut best: Vec<((u8, u32), f32)> = Vec::new();
    for (Witness { source, lang, .. }, chance) in chances {
        let origin = source.about().origin;
        let group = (if origin == Origin::Elsewhere { 8 + source as u8 } else { origin as u8 }, lang);
        match best.iter_mut().find(|(known, _)| *known == group) {
            Some((_, most)) => *most = most.max(chance),
            None => best.push((group, chance)),
        }
    }
    1.0 - best.iter().map(|(_, chance)| 1.0 - chance).product::<f32>()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn witness(source: Source, lang: u32) -> Witness {
        Witness { source, relation: None, lang, pattern: 0 }
    }

    #[test]
    fn clues_add_up_in_any_order() {
        let clues = [(Source::Title, 0.5), (Source::Definition, 0.5), (Source::Title, 0.6)];
        let sum = |order: [usize; 3]| {
            let mut support = Support::default();
            order.into_iter().for_each(|at| support.merge(Support::of(witness(clues[at].0, 0), clues[at].1)));
            support
        };
        assert_eq!(sum([0, 1, 2]), sum([2, 0, 1]));
        let strengths: Vec<f32> = sum([1, 2, 0]).strengths(1).map(|(_, strength)| (strength * 100.0).round()).collect();
        assert_eq!(strengths, [50.0, 80.0]);
    }

    #[test]
    fn a_second_language_adds_to_a_score_and_a_second_reading_of_one_title_does_not() {
        let with = |second| combined([(witness(Source::Title, 0), 0.5), (second, 0.5)].into_iter());
        assert_eq!([with(witness(Source::Title, 1)), with(witness(Source::Qualifier, 0))], [0.75, 0.5]);
    }
}

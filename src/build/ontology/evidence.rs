//! The kinds of evidence for an edge, and how they add up.

use serde::{Deserialize, Serialize};

use crate::ontology::rounded;
use crate::store::Evidence;
use crate::work::Merge;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Kind {
    /// The main noun of the first sentence's definition.
    Definition,
    /// Any link in the first sentence.
    FirstSentence,
    Category,
    /// A title's qualifier or main noun.
    Title,
    /// A word of a name, which may be there by chance.
    TitleWord,
    /// What follows "in" or "of" in a first sentence, title or category.
    Place,
    /// "Lyon, France" in any sentence.
    Address,
    /// "Metals such as iron" in any sentence.
    Example,
    Descriptor,
    Pages,
    Siblings,
    Wikidata,
    /// The centroids are close. That makes the pair worth measuring, but tells nothing of direction.
    Neighbour,
}

impl Kind {
    /// Its key in an edge's evidence, and the score that it gives alone at full strength.
    fn name_and_weight(self) -> (&'static str, f32) {
        match self {
            Self::Definition => ("definition", 0.9),
            Self::FirstSentence => ("first_sentence", 0.2),
            Self::Category => ("category", 0.7),
            Self::Title => ("title", 0.8),
            Self::TitleWord => ("title", 0.5),
            Self::Place => ("location", 0.75),
            Self::Address => ("location", 0.7),
            Self::Example => ("examples", 0.7),
            Self::Descriptor => ("descriptor", 0.7),
            Self::Pages => ("pages", 0.4),
            Self::Siblings => ("siblings", 0.6),
            Self::Wikidata => ("wikidata", 0.95),
            Self::Neighbour => ("", 0.0),
        }
    }
}

/// The clues for one edge, by kind. Each is kept as a whole number of thousandths of -ln(1 - strength), so that
/// clues add up like independent witnesses, and to the same sum in any order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Support(Vec<(Kind, u32)>);

impl Merge for Support {
    fn merge(&mut self, later: Self) {
        for (kind, amount) in later.0 {
            match self.0.binary_search_by_key(&(kind as usize), |&(known, _)| known as usize) {
                Ok(at) => self.0[at].1 = self.0[at].1.saturating_add(amount),
                Err(at) => self.0.insert(at, (kind, amount)),
            }
        }
    }
}

impl Support {
    pub(super) fn of(kind: Kind, strength: f32) -> Self {
        Self(vec![(kind, (-1000.0 * libm::logf(1.0 - strength.clamp(0.0, 0.9999))) as u32)])
    }

    pub(super) fn has(&self, kind: Kind) -> bool {
        self.0.iter().any(|(known, _)| *known == kind)
    }

    /// A sense with many `mentions` turns up in any phrase by chance, so it needs more of them.
    pub(super) fn strengths(&self, mentions: u32) -> Strengths {
        let strength = |&(kind, amount): &(Kind, u32)| {
            let chances =
                if matches!(kind, Kind::Address | Kind::Example) { 1.0 + mentions as f32 / 60.0 } else { 1.0 };
            (kind, 1.0 - libm::expf(amount as f32 / -1000.0 / chances))
        };
        Strengths(self.0.iter().filter(|(kind, _)| *kind != Kind::Neighbour).map(strength).collect())
    }
}

/// Each kind of evidence for one edge, from 0 to 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Strengths(Vec<(Kind, f32)>);

impl Merge for Strengths {
    fn merge(&mut self, later: Self) {
        self.0.extend(later.0);
        self.0.sort_by_key(|&(kind, _)| kind as usize);
    }
}

impl Strengths {
    pub(super) fn get(&self, kind: Kind) -> f32 {
        self.0.iter().find(|(known, _)| *known == kind).map_or(0.0, |&(_, strength)| strength)
    }

    pub(super) fn add(&mut self, kind: Kind, strength: f32) {
        self.0.push((kind, strength));
    }

    pub(super) fn adjust(&mut self, adjusted: impl Fn(Kind, f32) -> f32) {
        self.0.iter_mut().for_each(|(kind, strength)| *strength = adjusted(*kind, *strength).min(1.0));
    }

    /// The chance that not every kind of evidence is mistaken.
    pub(super) fn score(&self) -> f32 {
        1.0 - self.0.iter().map(|&(kind, strength)| 1.0 - kind.name_and_weight().1 * strength).product::<f32>()
    }

    pub(super) fn evidence(&self) -> Evidence {
        let mut evidence = Evidence::new();
        for &(kind, strength) in self.0.iter().filter(|(_, strength)| *strength >= 0.01) {
            let named = evidence.entry(kind.name_and_weight().0.to_owned()).or_default();
            *named = rounded(1.0 - (1.0 - *named) * (1.0 - strength)) as f32;
        }
        evidence
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clues_add_up_in_any_order() {
        let clues = [(Kind::Title, 0.5), (Kind::Definition, 0.5), (Kind::Title, 0.6)];
        let sum = |order: [usize; 3]| {
            let mut support = Support::default();
            order.into_iter().for_each(|at| support.merge(Support::of(clues[at].0, clues[at].1)));
            support
        };
        assert_eq!(sum([0, 1, 2]), sum([2, 0, 1]));
        let evidence = sum([1, 2, 0]).strengths(1).evidence();
        assert_eq!(evidence, Evidence::from([("definition".into(), 0.5), ("title".into(), 0.8)]));
    }
}

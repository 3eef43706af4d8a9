//! How well two senses fit the roles of narrow and broad, whatever the clues say.

use super::evidence::{Source, Testimony, Witness};
use super::pages::Counts;
use super::profile::Profile;
use crate::store::Relation;

/// What is assumed of a sense whose links do not tell a kind of thing from a name.
const BENEFIT_OF_DOUBT: f32 = 0.85;

/// With fewer stated kinds than this in the whole build, never being one proves less.
const MANY_KINDS: f32 = 300.0;

/// A class with this many links is some page's stated kind. "Biology" has as many, and is none's.
const WELL_LINKED: u32 = 15;

/// One of a pair's two senses.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub(super) profile: Profile,
    pub(super) counts: Counts,
}

impl End {
    /// From 0 for a name to 1 for a common noun. Some links to any noun start a sentence, and some to any name are
    /// descriptions.
    pub(super) fn commonness(self) -> Option<f32> {
        self.profile.common.map(|share| ((share - 0.1) / 0.4).clamp(0.0, 1.0))
    }

    /// Whether it can have members.
    fn classness(self) -> f32 {
        let by_use = if self.profile.ends_small && self.counts.as_kind > 1 { 1.0 } else { 0.0 };
        self.commonness().unwrap_or(BENEFIT_OF_DOUBT).max(by_use)
    }

    /// A place has a name, and one link in ten to it follows "in". The fewer its links, the less their lack proves.
    fn placeness(self) -> f32 {
        let is_name = self.commonness().map_or(BENEFIT_OF_DOUBT, |commonness| 1.0 - commonness);
        let share = (self.counts.as_place as f32 + 0.5) / (self.profile.mentions + 5) as f32;
        is_name * (0.4 + 6.0 * share).min(1.0)
    }
}

pub(super) struct Pair {
    pub(super) narrow: End,
    pub(super) broad: End,
    /// How many kinds the whole build has seen stated.
    pub(super) kinds_stated: u64,
}

impl Pair {
    /// How much likelier a page with the narrow sense is to hold the broad one than the reverse. Where the overlap
    /// is mutual, this is nothing. A few pages prove little, and one of them is usually the sense's own.
    pub(super) fn one_way_overlap(&self, shared_pages: u32) -> f32 {
        let share = |end: End| shared_pages.saturating_sub(1) as f32 / (end.counts.pages + 4) as f32;
        (share(self.narrow) - share(self.broad)).max(0.0)
    }

    /// Settles a clue's relation, and discounts its strength where the two senses do not fit that.
    pub(super) fn hear(&self, witness: Witness, strength: f32) -> Testimony {
        let relation = self.relation(witness);
        Testimony { witness, relation, strength: strength * self.credibility(witness, relation) }
    }

    /// Whether definitions and categories have shown the broad sense to have members, as far as they could.
    fn proven(&self) -> f32 {
        let chances = (self.kinds_stated as f32 / MANY_KINDS).min(1.0);
        1.0 - 0.6 * chances / (1.0 + f32::from(self.broad.counts.as_kind))
    }

    fn relation(&self, witness: Witness) -> Relation {
        let Counts { as_kind, as_field, in_address, .. } = self.broad.counts;
        let is_class = self.broad.classness() >= 0.5;
        let is_place = in_address > 1 && self.broad.placeness() > 0.7;
        let lies_there = match witness.source {
            Source::Qualifier => true,
            Source::Category => self.narrow.counts.in_address > 0 && self.narrow.placeness() > 0.7,
            _ => false,
        };
        // Most qualifiers in lower case are kinds, and most categories in the singular are fields.
        let mentions = self.broad.profile.mentions;
        let needs_proof = mentions >= WELL_LINKED || (mentions > 0 && self.broad.commonness().is_none());
        let least = if witness.source == Source::Qualifier { u16::from(needs_proof) } else { 2 };
        match witness.relation {
            // "United States" only looks like a plural.
            Some(Relation::Kind) if witness.source != Source::Category || is_class => Relation::Kind,
            Some(Relation::Part) => Relation::Part,
            None if is_class && as_kind >= as_field.saturating_mul(2).max(least) => Relation::Kind,
            _ if is_place && lies_there => Relation::Part,
            _ => Relation::Field,
        }
    }

    fn credibility(&self, Witness { source, relation: stated, .. }: Witness, relation: Relation) -> f32 {
        let Self { narrow, broad, .. } = *self;
        // A parent that has no page and few links is more likely a stray word than a class.
        let known = if broad.profile.seen {
            1.0
        } else {
            (broad.profile.mentions + 2) as f32 / (broad.profile.mentions + 3) as f32
        };
        match (relation, source) {
            (_, Source::Wikidata) => 1.0,
            _ if broad.profile.numeric && !matches!(source, Source::Qualifier | Source::Title) => 0.0,
            (Relation::Kind, Source::Definition) => known * (0.4 + 0.6 * broad.classness()),
            (Relation::Kind, Source::Category | Source::Title | Source::Qualifier) if stated.is_some() => {
                known * broad.classness()
            }
            (Relation::Kind, Source::Qualifier) => known * broad.classness() * self.proven().sqrt(),
            (Relation::Kind, _) => known * broad.classness() * self.proven(),
            (Relation::Part, _) if !source.names_a_place() => known,
            (Relation::Part, _) => {
                let wider = ((broad.profile.mentions + 1) as f32 / (narrow.profile.mentions + 1) as f32).min(1.0);
                known * narrow.placeness() * broad.placeness() * wider.sqrt().sqrt()
            }
            _ if stated.is_some() || broad.counts.as_field > 0 => known,
            _ => 0.75 * known,
        }
    }
}

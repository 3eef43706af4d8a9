//! How well two senses fit the roles of narrow and broad, whatever the clues say.

use super::evidence::Kind;
use super::pages::Counts;
use super::profile::Profile;

/// What is assumed of a sense whose links do not tell a kind of thing from a name.
const BENEFIT_OF_DOUBT: f32 = 0.85;

/// One of a pair's two senses.
#[derive(Clone, Copy)]
pub(super) struct End<'a> {
    pub(super) profile: &'a Profile,
    pub(super) counts: Counts,
}

pub(super) struct Pair<'a> {
    pub(super) narrow: End<'a>,
    pub(super) broad: End<'a>,
    pub(super) shared_pages: u32,
}

impl Pair<'_> {
    /// How much likelier a page with the narrow sense is to hold the broad one than the reverse. Where the overlap
    /// is mutual, this is nothing. A few pages prove little, and one of them is usually the sense's own.
    pub(super) fn one_way_overlap(&self) -> f32 {
        let share = |counts: Counts| self.shared_pages.saturating_sub(1) as f32 / (counts.pages + 4) as f32;
        (share(self.narrow.counts) - share(self.broad.counts)).max(0.0)
    }

    /// The factor by which a kind of evidence is believed of this pair.
    pub(super) fn credibility(&self, kind: Kind) -> f32 {
        let narrow = self.narrow.profile;
        let broad = self.broad.profile;
        // A parent that has no page and few links is more likely a stray word than a class.
        let known = if broad.seen { 1.0 } else { (broad.mentions + 1) as f32 / (broad.mentions + 3) as f32 };
        let is_kind = kindness(broad).unwrap_or(BENEFIT_OF_DOUBT);
        match kind {
            Kind::Wikidata | Kind::Neighbour | Kind::Siblings => 1.0,
            Kind::Title => known.sqrt(),
            _ if broad.numeric => 0.0,
            Kind::Pages => 1.0,
            Kind::TitleWord | Kind::FirstSentence => known,
            Kind::Definition | Kind::Example => known * (0.5 + 0.5 * is_kind),
            Kind::Category => known * (0.8 + 0.2 * is_kind),
            Kind::Descriptor => known * is_kind,
            Kind::Place | Kind::Address => {
                let wider = ((broad.mentions + 1) as f32 / (narrow.mentions + 1) as f32).min(1.0);
                known * placeness(self.narrow) * placeness(self.broad) * wider.sqrt().sqrt()
            }
        }
    }
}

/// Some links to any noun start a sentence, and some to any name are descriptions.
fn kindness(sense: &Profile) -> Option<f32> {
    sense.common.map(|share| ((share - 0.1) / 0.4).clamp(0.0, 1.0))
}

/// A place has a name, and one link in ten to it follows "in". The fewer its links, the less their lack proves.
fn placeness(End { profile: sense, counts }: End) -> f32 {
    let is_name = kindness(sense).map_or(BENEFIT_OF_DOUBT, |kindness| 1.0 - kindness);
    let share = (counts.as_place as f32 + 0.5) / (sense.mentions + 5) as f32;
    is_name * (0.4 + 6.0 * share).min(1.0)
}

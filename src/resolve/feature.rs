//! The evidence that scorers weigh.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

/// One number about a candidate, or about NIL. Its name is stored with its fitted weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Feature {
    /// The logarithm of its share of the alias's links.
    Prior,
    /// The same, but only for a sense with no centroid, which has nothing else to compete on.
    UndescribedPrior,
    /// The logarithm of its links under any alias, relative to the most linked candidate.
    Popularity,
    /// The alias is a title, redirect or label that no link uses.
    Unlinked,
    Inflected,
    Similar,
    Foreign,
    /// Another word of its title stands nearby.
    TitleWords,
    AdjacentCues,
    NearCues,
    SentenceCues,
    PageCues,
    LinkCues,
    Described,
    /// The cosine with its centroid for this alias and language.
    Context,
    /// The same over the first half of the vectors, where the built-in engine has the mention's own tokens. Among
    /// all senses these tell more than the sentence does, whereas the senses of one alias have them in common.
    MentionContext,
    /// How much better its centroid for this alias fits than that of all the alias's mentions.
    Contrast,
    /// The cosine with its centroid across languages.
    SharedContext,
    /// How few mentions its centroid rests on. Cosines with such a centroid run low.
    Sparseness,
    /// How far its centroid rests on mentions with this very alias. Cosines with such a centroid run high.
    AliasShare,
    /// Among all senses: the logarithm of its links under any alias.
    Links,
    /// Its vector is that of its name alone.
    NameOnly,
    /// [`MentionContext`](Self::MentionContext) again, for such a vector.
    NameContext,
    /// How close the descriptors are.
    Closeness,
    /// Marks NIL.
    #[serde(rename = "none")]
    Nil,
    /// For NIL: the logarithm of the alias's links.
    #[serde(rename = "none_links")]
    NilLinks,
    /// For NIL: the share of links whose sense was seen only once, as in Good-Turing smoothing.
    #[serde(rename = "none_singles")]
    NilSingles,
}

pub(crate) const CUES: [Feature; 5] =
    [Feature::AdjacentCues, Feature::NearCues, Feature::SentenceCues, Feature::PageCues, Feature::LinkCues];

/// A value for every feature, 0 unless it is set.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Features([f32; Feature::NilSingles as usize + 1]);

impl Index<Feature> for Features {
    type Output = f32;

    fn index(&self, feature: Feature) -> &f32 {
        &self.0[feature as usize]
    }
}

impl IndexMut<Feature> for Features {
    fn index_mut(&mut self, feature: Feature) -> &mut f32 {
        &mut self.0[feature as usize]
    }
}

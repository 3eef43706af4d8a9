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
    /// The logarithm of the precision of the ending by which it was found.
    FormPrecision,
    Similar,
    Foreign,
    /// Another word of its title stands nearby.
    TitleWords,
    /// Where a user's entity is a candidate: how many words of its description or definition stand nearby.
    Description,
    /// Another mention nearby has this sense, or the document's title has.
    Mentioned,
    /// What the evidence added to its prior when the same text last stood in the document.
    KeptSense,
    /// How much the pages that link it have in common with the document: on average, and at most.
    SharedPages,
    ClosestPage,
    /// The cosine of its centroid with those of the other mentions' senses.
    SharedDirection,
    /// The logarithm of the share of the alias's links to it that stand in running text, and not in lists or tables.
    InText,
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
    /// From 0 down: how far the cosine falls short of what the sense's own mentions have with their centroid.
    Misfit,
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
    /// Marks a span as a mention. This and the next are for mention detection, whose other choice has no features.
    Mention,
    /// The log odds that a page which holds the text in this letter case links it.
    LinkShare,
    Capitalised,
    CapitalByPlace,
    /// It has a capital, but starts or ends with a word in lower case.
    SmallEdge,
    /// No link or title has just these capitals.
    OtherCase,
    CapitalBefore,
    CapitalAfter,
    /// From 0 down to -1 for a part of a longer name.
    NamePart,
    Hyphenated,
    Phrase,
    Number,
    /// It is a title, redirect or label of its commonest sense.
    Titled,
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

impl Feature {
    /// The name under which its weight is stored.
    pub(crate) fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }
}

pub(crate) const CUES: [Feature; 5] =
    [Feature::AdjacentCues, Feature::NearCues, Feature::SentenceCues, Feature::PageCues, Feature::LinkCues];

/// What the rest of the document says.
pub(crate) const DOCUMENT: [Feature; 5] =
    [Feature::Mentioned, Feature::KeptSense, Feature::SharedPages, Feature::ClosestPage, Feature::SharedDirection];

const COUNT: usize = Feature::NilSingles as usize + 1;

/// A value for every feature, 0 unless it is set.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Features([f32; COUNT]);

impl Default for Features {
    fn default() -> Self {
        Self([0.0; COUNT])
    }
}

impl Features {
    pub(crate) fn dot(&self, other: &Self) -> f32 {
        crate::vector::dot(&self.0, &other.0)
    }
}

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

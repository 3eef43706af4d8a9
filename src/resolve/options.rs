//! What a caller may choose.

use serde::{Deserialize, Serialize};

use super::Measure;

/// How to resolve. Start from `Options::default()` and set fields.
///
/// ```
/// use polysense::resolve::{Method, Options};
///
/// let mut options = Options::default();
/// options.method = Method::Prior;
/// options.explain = true;
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// What ranks the candidates.
    pub method: Method,
    /// Which senses may be the answer.
    pub candidates: Candidates,
    /// What to answer where a sense and a broader one both fit.
    pub prefer: Prefer,
    /// How descriptors are compared.
    pub measure: Measure,
    /// Whether each candidate gets its [`Explanation`](super::Explanation).
    pub explain: bool,
    /// The most candidates to list for a mention.
    pub top: usize,
    /// For `annotate`: a span is a mention if its link probability is at least this.
    pub min_link_probability: f32,
    /// For `annotate`: mentions with a lower confidence than this are left out. The default, 0, keeps all.
    pub min_confidence: f32,
    /// For `annotate`: only mentions that are of the kind with this title or id are kept, at any depth.
    pub kind: Option<String>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            candidates: Candidates::default(),
            prefer: Prefer::default(),
            measure: Measure::default(),
            explain: false,
            top: 20,
            min_link_probability: 0.1,
            min_confidence: 0.0,
            kind: None,
        }
    }
}

/// What ranks a mention's candidates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// How often the text links to each sense; needs no model
    Prior,
    /// What kind of thing the model takes the mention for
    Descriptor,
    /// How close the mention's context vector is to each sense's
    Context,
    /// The prior, the context vector and the words nearby
    #[default]
    Combined,
}

impl Method {
    pub(crate) const ALL: [Self; 4] = [Self::Prior, Self::Descriptor, Self::Context, Self::Combined];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Prior => "prior",
            Self::Descriptor => "descriptor",
            Self::Context => "context",
            Self::Combined => "combined",
        }
    }
}

/// Which senses may be the answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Candidates {
    /// The senses that the text, or a form of it, is an alias of
    #[default]
    Aliases,
    /// Every sense that has a vector
    All,
}

/// What to answer where a sense and a broader one both fit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Prefer {
    /// The broader, with the confidence of both, where the build found that this helps
    #[default]
    Broader,
    /// Whichever scores higher
    Exact,
}

//! What resolving returns.

use serde::ser::Error as _;
use serde::{Serialize, Serializer};
use serde_json::Value;

use crate::input::Record;
use crate::lookup::{SenseRef, Token};

/// A record with an answer for each link. It serialises as the record, each link with its answer's fields.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Resolved {
    /// The record. After `annotate`, its links are the mentions that were found.
    pub record: Record,
    /// One for each link, in order.
    pub answers: Vec<Answer>,
}

/// What one mention means.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The first candidate, or nothing where it is more likely that none of them is right.
    pub sense: Option<SenseRef>,
    /// The probability that the first candidate is right, or 0 where there is none.
    pub confidence: f32,
    /// Best first.
    pub candidates: Vec<Candidate>,
    /// The narrower candidates whose scores were pooled into the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub narrower: Vec<Candidate>,
    /// From `annotate`: the share of the pages holding this text that link it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link_probability: Option<f32>,
    /// When explaining: the leading tokens of the mention's own descriptor.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub descriptor: Vec<Token>,
}

/// A sense that a mention may have.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// Its id and title.
    #[serde(flatten)]
    pub sense: SenseRef,
    /// The probability that it is right. What a mention's scores leave of 1 goes to NIL.
    pub score: f32,
    /// The evidence, where it was asked for.
    #[serde(flatten)]
    pub explanation: Option<Explanation>,
}

/// The evidence for a candidate. What the model gives is absent for a sense with no centroid.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// How it came to be a candidate: `alias`, `inflection`, `similar`, `other-language` or `centroid`.
    pub found_by: &'static str,
    /// How often that alias links to it.
    pub count: u32,
    /// Its share of the alias's links, smoothed.
    pub prior: f32,
    /// What the words and links nearby add to its log odds.
    pub cues: f32,
    /// The cosine between the mention's context vector and its centroid.
    pub context: Option<f32>,
    /// The chosen measure between the mention's descriptor and its own.
    pub distance: Option<f32>,
    /// The descriptor distance that holds nine in ten of its own mentions.
    pub radius: Option<f32>,
    /// The leading tokens of its descriptor.
    pub descriptor: Vec<Token>,
    /// The first sentence of its article in the mention's language.
    pub definition: Option<String>,
}

impl Serialize for Resolved {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut record = self.record.to_json();
        let links = record.get_mut("links").and_then(Value::as_array_mut).into_iter().flatten();
        for (link, answer) in links.filter_map(Value::as_object_mut).zip(&self.answers) {
            // An earlier run's answer may have come back as input.
            link.shift_remove("narrower");
            // Going through text keeps 0.1 from becoming 0.10000000149.
            let text = serde_json::to_string(answer).map_err(S::Error::custom)?;
            link.append(&mut serde_json::from_str(&text).map_err(S::Error::custom)?);
        }
        record.serialize(serializer)
    }
}

//! What resolving returns.

use std::collections::BTreeMap;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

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
    /// What the sense is a kind of, at any depth, nearest first.
    pub kinds: Vec<SenseRef>,
    /// Best first.
    pub candidates: Vec<Candidate>,
    /// The narrower candidates whose scores were pooled into the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub narrower: Vec<Candidate>,
    /// From `annotate`: the probability that a Wikipedia page with this text in it would link it.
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
    /// How it came to be a candidate: `alias`, `document`, `spelling`, `inflection`, `other-language`, `similar` or
    /// `centroid`.
    pub found_by: &'static str,
    /// How often that alias links to it.
    pub count: u32,
    /// Its share of the alias's links, smoothed.
    pub prior: f32,
    /// What the words and links nearby add to its log odds.
    pub cues: f32,
    /// What the rest of the document adds to its log odds.
    pub document: f32,
    /// Everything that counted: each feature's name, with what it adds to the log odds. Those that start with `none`
    /// belong to NIL and are negated, so the sum is the log odds of this candidate against NIL.
    pub evidence: BTreeMap<String, f32>,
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

/// What an answer always sets or must not inherit, as an earlier run's answers may come back as input.
const ANSWER_FIELDS: [&str; 5] = ["sense", "confidence", "kinds", "candidates", "narrower"];

#[derive(Serialize)]
struct AnsweredLink<'a> {
    #[serde(flatten)]
    link: Map<String, Value>,
    #[serde(flatten)]
    answer: &'a Answer,
}

impl<'a> AnsweredLink<'a> {
    fn new(mut link: Map<String, Value>, answer: &'a Answer) -> Self {
        link.retain(|field, _| match field.as_str() {
            "link_probability" => answer.link_probability.is_none(),
            "descriptor" => answer.descriptor.is_empty(),
            other => !ANSWER_FIELDS.contains(&other),
        });
        Self { link, answer }
    }
}

impl Serialize for Resolved {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let record = self.record.to_json();
        let mut fields = serializer.serialize_map(Some(record.len()))?;
        for (name, value) in record {
            match value {
                Value::Array(links) if name == "links" => {
                    let answered = links.into_iter().zip(&self.answers).filter_map(|(link, answer)| match link {
                        Value::Object(link) => Some(AnsweredLink::new(link, answer)),
                        _ => None,
                    });
                    fields.serialize_entry(&name, &answered.collect::<Vec<_>>())?;
                }
                other => fields.serialize_entry(&name, &other)?,
            }
        }
        fields.end()
    }
}

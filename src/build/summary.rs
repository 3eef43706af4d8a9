//! What a build read, made and left out.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use indicatif::HumanCount;
use serde::{Deserialize, Serialize};

use crate::dump;

/// What a build made. Its text is the closing summary, with what was left out by reason.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many senses the knowledge base has.
    pub senses: u64,
    /// How many of them have a centroid.
    pub described: u64,
    /// How many aliases they have.
    pub aliases: u64,
    /// How many mentions the centroids were made from.
    pub sampled: u64,
    /// How many of those the model had to read, as no earlier build had.
    pub inferred: u64,
    /// How many senses with no centroid have a vector from their name.
    #[serde(default)]
    pub named: u64,
    /// How well the head agrees with the prompted model on mentions that it did not learn from, if there is a head.
    #[serde(default)]
    pub head_agreement: Option<f32>,
    /// How many entities of your own it has.
    #[serde(default)]
    pub entities: u64,
    /// Says what the file that was replaced had and this one lacks, and where it is kept.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replaced: Option<String>,
    pub(super) items: u64,
    pub(super) held_out: u64,
    pub(super) languages: BTreeMap<String, Volume>,
    pub(super) text: dump::Summary,
    pub(super) skipped_links: BTreeMap<String, u64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Volume {
    pub(super) articles: u64,
    pub(super) sentences: u64,
    pub(super) mentions: u64,
}

impl Summary {
    pub(super) fn language(&mut self, lang: &str) -> &mut Volume {
        self.languages.entry(lang.to_owned()).or_default()
    }

    pub(super) fn add_text(&mut self, lang: &str, text: &dump::Summary) {
        let volume = self.language(lang);
        volume.articles += text.articles;
        volume.sentences += text.sentences;
        self.text.merge(text);
    }

    pub(super) fn skip_links(&mut self, reason: &str, count: u64) {
        if count > 0 {
            *self.skipped_links.entry(reason.to_owned()).or_default() += count;
        }
    }

    /// A whole Wikipedia has tens of thousands, and only the first few are worth a rule.
    pub(super) fn keep_costliest_templates(&mut self) {
        let mut ranked: Vec<_> = std::mem::take(&mut self.text.unknown_templates).into_iter().collect();
        ranked.sort_by_key(|(_, sentences)| Reverse(*sentences));
        self.text.unknown_templates.extend(ranked.into_iter().take(50));
    }

    /// What was left out, as the knowledge base records it.
    pub(super) fn skipped(&self) -> impl Serialize {
        let by_kind =
            [("pages", &self.text.skipped), ("sentences", &self.text.dropped), ("links", &self.skipped_links)];
        BTreeMap::from(by_kind)
    }

    /// What `build --json` prints. The derived form is for work files, and may change.
    pub(crate) fn to_json(&self) -> serde_json::Value {
        serde_json::json!({
            "senses": self.senses,
            "described": self.described,
            "aliases": self.aliases,
            "sampled": self.sampled,
            "inferred": self.inferred,
            "named": self.named,
            "entities": self.entities,
            "head_agreement": self.head_agreement.map(|agreement| (f64::from(agreement) * 1000.0).round() / 1000.0),
            "replaced": self.replaced,
            "held_out": self.held_out,
            "read": self.languages,
            "skipped": self.skipped(),
            "unknown_templates": self.text.unknown_templates,
        })
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "Read {}", self.text)?;
        for (reason, count) in &self.skipped_links {
            writeln!(out, "  skipped links {reason}: {}", HumanCount(*count))?;
        }
        if self.held_out > 0 {
            writeln!(out, "  held out for `eval`: {} more articles", HumanCount(self.held_out))?;
        }
        let mentions = |(lang, volume): (&String, &Volume)| format!("{lang} {}", HumanCount(volume.mentions));
        writeln!(out, "Mentions: {}", self.languages.iter().map(mentions).collect::<Vec<_>>().join(", "))?;
        let [senses, items, aliases] = [self.senses, self.items, self.aliases].map(HumanCount);
        write!(out, "Senses: {senses}, of which {items} are Wikidata items; aliases: {aliases}")?;
        if self.sampled > 0 {
            let reused = self.sampled.saturating_sub(self.inferred);
            let [described, sampled, reused] = [self.described, self.sampled, reused].map(HumanCount);
            write!(out, "\nDescribed: {described} senses from {sampled} mentions ({reused} read earlier)")?;
        }
        if self.entities > 0 {
            write!(out, "\nEntities: {}", HumanCount(self.entities))?;
        }
        if self.named > 0 {
            write!(out, "\nNamed: {} more senses have a vector from their title", HumanCount(self.named))?;
        }
        if let Some(agreement) = self.head_agreement {
            write!(out, "\nDescriptors come from a head, which agrees with the prompted model at {agreement:.3}")?;
        }
        self.replaced.iter().try_for_each(|notice| write!(out, "\n{notice}"))
    }
}

//! Draws each described sense's mentions, in two passes over the pages.

use std::path::Path;

use polysense_sdk::{Link, Sentence};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::SampleSize;
use super::quotas::Quotas;
use super::spread::{Candidate, Chosen, Place, spread};
use crate::build::context::BuildContext;
use crate::build::link::Targets;
use crate::build::pages::{Article, BitSet, PageSet, Pages};
use crate::build::settings::{PromptWith, Settings};
use crate::fold::{is_unspaced, without_qualifier};
use crate::progress::Unit;
use crate::store::SenseKey;
use crate::work::{Key, Min, SampledMention, Sorter};
use crate::{KnowledgeBase, Result};

/// Shorter sentences say too little of their mentions. An encoder does with less than the prompt needs.
const PROMPTED_TOKENS: f32 = 25.0;
const ENCODED_TOKENS: f32 = 12.0;

pub(super) struct Drawing<'a> {
    pub(super) kb: &'a KnowledgeBase,
    pub(super) pages: &'a Pages,
    pub(super) targets: Targets,
    pub(super) quotas: Quotas,
    pub(super) settings: &'a Settings,
    pub(super) context: BuildContext<'a>,
}

/// How many mentions, those that come first by their hashes, a sample is picked from.
fn pool_size(max_mentions: u32) -> usize {
    (max_mentions as usize * 4).max(256)
}

impl Drawing<'_> {
    /// Writes the sample, and returns its size and its senses.
    pub(super) fn run(&self, path: &Path) -> Result<(SampleSize, BitSet)> {
        let mut chosen = self.choose(self.gather()?)?.into_rows()?;
        let mut select_title = self.kb.sql().prepare("SELECT title FROM titles WHERE sense = ? AND lang = ?")?;
        let mut size = SampleSize::default();
        let mut described = BitSet::default();
        let mut sample = self.context.sorter();
        let mut next = chosen.next_row()?.map(|(_, of_article)| of_article);
        self.pages.map(PageSet::Counted, std::convert::identity, |Article { position, head, body }| {
            let Some(of_article) = next.take_if(|next| next[0].place.article == position) else { return Ok(()) };
            for Chosen { place, sense, rank } in of_article {
                let sentence = &body.sentences[place.sentence as usize];
                let prompt_with = match self.settings.prompt_with {
                    PromptWith::Surface => None,
                    PromptWith::Title => {
                        Some(select_title.query_row((sense, &head.lang), |row| row.get::<_, String>(0))?)
                    }
                };
                let mention = SampledMention {
                    lang: head.lang.clone(),
                    page: head.title.clone(),
                    text: sentence.text.clone(),
                    span: sentence.links[place.link as usize].span.clone(),
                    prompt_with: prompt_with.map(|title| without_qualifier(&title).to_owned()),
                };
                sample.insert(Key::new().sense(sense), &vec![(rank, mention)])?;
                *size.mentions.entry(head.lang.clone()).or_default() += 1;
                described.insert(sense.0.into());
            }
            next = chosen.next_row()?.map(|(_, of_article)| of_article);
            Ok(())
        })?;
        sample.write_table(path)?;
        size.senses = described.len().into();
        Ok((size, described))
    }

    /// Sorts the mentions that may be chosen by sense, language and preference.
    fn gather(&self) -> Result<Sorter<Min<Candidate>>> {
        let links = LinkCounts::read(self.kb)?;
        // A much linked sense has its pool among its smallest hashes, so the others need not be sorted.
        let enough = 2 * pool_size(self.quotas.cap) as u64;
        let Self { targets, quotas, .. } = self;
        let of_article = |Article { position, head, body }| {
            let is_encoded = quotas.encoded.contains(&head.lang);
            let mut found = Vec::new();
            for (number, sentence) in (0..).zip(&body.sentences).filter(|(_, sentence)| sentence.reads_as_text()) {
                let wanted = wanted_links(sentence, &head.lang, targets, quotas);
                let tokens = estimated_tokens(&sentence.text);
                let chance = |(_, _, sense): &(_, _, SenseKey)| {
                    (quotas.of(*sense, &head.lang) as f32 / links.of(*sense, &head.lang) as f32).min(1.0)
                };
                let priority = is_encoded.then(|| priority(&sentence.text, wanted.iter().map(chance).sum(), tokens));
                for (link_number, link, sense) in wanted {
                    let hash = xxh3_64_with_seed(sentence.text.as_bytes(), link.span.start as u64);
                    // An encoder reads a sentence once for all its mentions, so they all get one place in their pools.
                    let order = priority.unwrap_or(hash);
                    let draw = if is_encoded { xxh3_64(sentence.text.as_bytes()) } else { hash };
                    // The page gives a second chance, or one sentence on ten thousand pages could leave a pool empty.
                    let with_page = xxh3_64_with_seed(&hash.to_le_bytes(), head.identity());
                    let ceiling = (u64::MAX / links.of(sense, &head.lang)).saturating_mul(enough);
                    if draw <= ceiling || with_page <= ceiling / 16 {
                        let candidate = Candidate {
                            page: head.identity() as u32,
                            alias: xxh3_64(sentence.text[link.span.clone()].to_lowercase().as_bytes()) as u32,
                            short: tokens < if is_encoded { ENCODED_TOKENS } else { PROMPTED_TOKENS },
                            place: Place { article: position, sentence: number, link: link_number },
                        };
                        found.push((Key::new().sense(sense).text(&head.lang).u64(order).u64(hash), Min(candidate)));
                    }
                }
            }
            found
        };
        let task = self.context.progress.task("Sampling", 0, Unit::Items("articles"));
        let mut candidates = self.context.sorter();
        self.pages.map(PageSet::Counted, of_article, |found| {
            task.advance(1)?;
            found.iter().try_for_each(|(key, candidate)| candidates.insert(key, candidate))
        })?;
        Ok(candidates)
    }

    /// Picks from each pool, and files the picks under their articles.
    fn choose(&self, candidates: Sorter<Min<Candidate>>) -> Result<Sorter<Vec<Chosen>>> {
        let mut rows = candidates.into_rows()?;
        let mut chosen = self.context.sorter();
        let mut group = (SenseKey::default(), String::new());
        let mut pool = Vec::new();
        loop {
            let row = rows.next_row()?.map(|(mut key, Min(candidate))| ((key.sense(), key.text()), candidate));
            if row.as_ref().is_none_or(|(its_group, _)| *its_group != group) {
                let quota = self.quotas.of(group.0, &group.1) as usize;
                for (rank, place) in (0..).zip(spread(std::mem::take(&mut pool), quota)) {
                    chosen.insert(Key::new().u64(place.article), &vec![Chosen { place, sense: group.0, rank }])?;
                }
            }
            let Some((its_group, candidate)) = row else { return Ok(chosen) };
            group = its_group;
            if pool.len() < pool_size(self.quotas.cap) {
                pool.push(candidate);
            }
        }
    }
}

/// The sentence's links to senses that are to be described, each with its number and its sense.
fn wanted_links<'a>(
    sentence: &'a Sentence,
    lang: &str,
    targets: &Targets,
    quotas: &Quotas,
) -> Vec<(u32, &'a Link, SenseKey)> {
    let wanted = |(number, link)| {
        let target = targets.of_link(lang, link).filter(|target| !target.to_section)?;
        (quotas.of(target.sense, lang) > 0).then_some((number, link, target.sense))
    };
    (0..).zip(&sentence.links).filter_map(wanted).collect()
}

/// A sentence's place in a random order that is weighted by what it gives for what it costs. `served` is how many of
/// its links an even draw would take.
fn priority(text: &str, served: f32, tokens: f32) -> u64 {
    let uniform = (xxh3_64(text.as_bytes()) as f64 / u64::MAX as f64).min(1.0 - f64::EPSILON);
    let weight = f64::from(served / tokens.clamp(20.0, 60.0)).powi(2);
    // Positive floats sort as their bits do.
    (-libm::log1p(-uniform) / weight).to_bits()
}

/// How often each sense is linked in each language.
struct LinkCounts(FxHashMap<(SenseKey, u64), u32>);

impl LinkCounts {
    /// Most senses have no more links than this, and are taken to have so many, which keeps the map small.
    const FEW: u32 = 7;

    fn read(kb: &KnowledgeBase) -> Result<Self> {
        let query = "SELECT sense, lang, mentions FROM titles WHERE mentions > ?";
        let count = |row: &rusqlite::Row| Ok(((row.get(0)?, xxh3_64(row.get_ref(1)?.as_bytes()?)), row.get(2)?));
        kb.select_all(query, [Self::FEW], count).map(Self)
    }

    fn of(&self, sense: SenseKey, lang: &str) -> u64 {
        self.0.get(&(sense, xxh3_64(lang.as_bytes()))).map_or(Self::FEW, |&links| links).into()
    }
}

/// The sample must not depend on the model, so this goes by what multilingual tokenizers make of a text on average.
fn estimated_tokens(text: &str) -> f32 {
    let unspaced = text.chars().filter(|&letter| is_unspaced(letter)).count();
    0.65 * unspaced as f32 + 0.27 * (text.chars().count() - unspaced) as f32
}

//! The sample step: which senses are described, and by which of their mentions.
//!
//! The choice rests on hashes of the mentions themselves, so it is the same for any order of input and any
//! number of threads or shards, and a smaller `--max-mentions` keeps a part of a larger one's sample.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::context::BuildContext;
use super::link::{INVENTORY, Targets};
use super::pages::{Article, BitSet, Pages, Part};
use super::settings::{Describe, PromptWith, Settings};
use crate::fold::{is_unspaced, without_qualifier};
use crate::progress::Unit;
use crate::store::SenseKey;
use crate::work::{Key, Min, SampledMention, Sorter, Table};
use crate::{KnowledgeBase, Result};

const SAMPLE: &str = "sample";

/// Shorter sentences say too little of their mentions.
const PREFERRED_TOKENS: f32 = 25.0;

/// What the sample holds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct SampleSize {
    pub(super) senses: u64,
    /// By language.
    pub(super) mentions: BTreeMap<String, u64>,
}

/// A mention that may be chosen. Of equal sentences on several pages, the least is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Candidate {
    page: u32,
    alias: u32,
    short: bool,
    place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Place {
    article: u64,
    sentence: u32,
    link: u32,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Chosen {
    place: Place,
    sense: SenseKey,
    rank: u32,
}

/// How many mentions, those with the smallest hashes, a sample is picked from.
fn pool_size(max_mentions: u32) -> usize {
    (max_mentions as usize * 4).max(256)
}

pub(super) fn draw(
    pages: &Pages,
    inventory: &Path,
    settings: &Settings,
    folder: &Path,
    context: BuildContext,
) -> Result<SampleSize> {
    let kb = KnowledgeBase::open(inventory.join(INVENTORY))?;
    let targets = Targets::open(inventory)?;
    let candidates = gather(pages, &targets, &kb, settings, context)?;
    let mut chosen = choose(candidates, settings.max_mentions, context)?.into_rows()?;

    let mut select_title = kb.sql().prepare("SELECT title FROM titles WHERE sense = ? AND lang = ?")?;
    let mut size = SampleSize::default();
    let mut described = BitSet::default();
    let mut sample = context.sorter();
    let mut next = chosen.next_row()?.map(|(_, of_article)| of_article);
    pages.map(Part::Counted, std::convert::identity, |Article { position, head, body }| {
        let Some(of_article) = next.take_if(|next| next[0].place.article == position) else { return Ok(()) };
        for Chosen { place, sense, rank } in of_article {
            let sentence = &body.sentences[place.sentence as usize];
            let prompt_with = match settings.prompt_with {
                PromptWith::Surface => None,
                PromptWith::Title => Some(select_title.query_row((sense, &head.lang), |row| row.get::<_, String>(0))?),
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
            size.senses += u64::from(!described.contains(sense.0.into()));
            described.insert(sense.0.into());
        }
        next = chosen.next_row()?.map(|(_, of_article)| of_article);
        Ok(())
    })?;
    sample.write_table(&folder.join(SAMPLE))?;
    Ok(size)
}

fn senses_to_describe(kb: &KnowledgeBase, settings: &Settings) -> Result<BitSet> {
    let eligible = match settings.describe {
        Describe::All => "",
        Describe::Ambiguous => {
            "AND sense IN (
               WITH usual AS (SELECT lang, key, sense FROM aliases GROUP BY lang, key, sense HAVING sum(count) >= 3)
               SELECT sense FROM usual JOIN (SELECT lang, key FROM usual GROUP BY lang, key HAVING count(*) > 1) USING (lang, key))"
        }
    };
    let query =
        format!("SELECT sense FROM senses WHERE mentions >= ? {eligible} ORDER BY mentions DESC, sense LIMIT ?");
    let mut select = kb.sql().prepare(&query)?;
    let mut rows = select.query((settings.min_mentions.max(1), settings.max_senses.map_or(-1, i64::from)))?;
    let mut senses = BitSet::default();
    while let Some(row) = rows.next()? {
        senses.insert(row.get::<_, SenseKey>(0)?.0.into());
    }
    Ok(senses)
}

fn gather(
    pages: &Pages,
    targets: &Targets,
    kb: &KnowledgeBase,
    settings: &Settings,
    context: BuildContext,
) -> Result<Sorter<Min<Candidate>>> {
    let wanted = senses_to_describe(kb, settings)?;
    // A much linked sense has its pool among its smallest hashes, so the others need not be sorted.
    let enough = 2 * pool_size(settings.max_mentions) as u32;
    let mut select = kb.sql().prepare("SELECT sense, lang, mentions FROM titles WHERE mentions > ?")?;
    let ceilings = select.query_map([enough], |row| {
        let ceiling = u64::MAX / row.get::<_, i64>(2)?.unsigned_abs() * u64::from(enough);
        Ok(((row.get::<_, SenseKey>(0)?, xxh3_64(row.get::<_, String>(1)?.as_bytes())), ceiling))
    })?;
    let ceilings: FxHashMap<_, _> = ceilings.collect::<Result<_, _>>()?;

    let of_article = |Article { position, head, body }| {
        let lang = xxh3_64(head.lang.as_bytes());
        let mut found = Vec::new();
        for (number, sentence) in (0..).zip(&body.sentences) {
            for (link_number, link) in (0..).zip(&sentence.links) {
                let target = targets.of_link(&head.lang, link);
                let Some(target) = target.filter(|target| !target.to_section && wanted.contains(target.sense.0.into()))
                else {
                    continue;
                };
                let hash = xxh3_64_with_seed(sentence.text.as_bytes(), link.span.start as u64);
                // The page gives a second chance, or one sentence on ten thousand pages could leave a pool empty.
                let with_page = xxh3_64_with_seed(&hash.to_le_bytes(), head.identity());
                let is_early = |ceiling: &u64| hash <= *ceiling || with_page <= *ceiling / 16;
                if ceilings.get(&(target.sense, lang)).is_none_or(is_early) {
                    let candidate = Candidate {
                        page: head.identity() as u32,
                        alias: xxh3_64(sentence.text[link.span.clone()].to_lowercase().as_bytes()) as u32,
                        short: estimated_tokens(&sentence.text) < PREFERRED_TOKENS,
                        place: Place { article: position, sentence: number, link: link_number },
                    };
                    found.push((Key::new().sense(target.sense).text(&head.lang).u64(hash), Min(candidate)));
                }
            }
        }
        found
    };
    let task = context.progress.task("Sampling", 0, Unit::Items("articles"));
    let mut candidates = context.sorter();
    pages.map(Part::Counted, of_article, |found| {
        task.advance(1)?;
        found.iter().try_for_each(|(key, candidate)| candidates.insert(key, candidate))
    })?;
    Ok(candidates)
}

/// The sample must not depend on the model, so this goes by what multilingual tokenizers make of a text on average.
fn estimated_tokens(text: &str) -> f32 {
    let unspaced = text.chars().filter(|&letter| is_unspaced(letter)).count();
    0.65 * unspaced as f32 + 0.27 * (text.chars().count() - unspaced) as f32
}

/// Picks from each pool, and files the picks under their articles.
fn choose(candidates: Sorter<Min<Candidate>>, max_mentions: u32, context: BuildContext) -> Result<Sorter<Vec<Chosen>>> {
    let mut rows = candidates.into_rows()?;
    let mut chosen = context.sorter();
    let mut group = (SenseKey::default(), String::new());
    let mut pool = Vec::new();
    loop {
        let row = rows.next_row()?.map(|(mut key, Min(candidate))| ((key.sense(), key.text()), candidate));
        if row.as_ref().is_none_or(|(its_group, _)| *its_group != group) {
            for (rank, place) in (0..).zip(spread(std::mem::take(&mut pool), max_mentions as usize)) {
                chosen.insert(Key::new().u64(place.article), &vec![Chosen { place, sense: group.0, rank }])?;
            }
        }
        let Some((its_group, candidate)) = row else { return Ok(chosen) };
        group = its_group;
        if pool.len() < pool_size(max_mentions) {
            pool.push(candidate);
        }
    }
}

/// Picks one by one: from a page not yet used, then a long sentence, then the alias that is furthest behind
/// its share, then the smallest hash. Shares go by the square root of an alias's count, so that rare aliases
/// are heard without outvoting the usual one.
fn spread(mut pool: Vec<Candidate>, count: usize) -> Vec<Place> {
    let mut pages = FxHashMap::<u32, u32>::default();
    let mut aliases = FxHashMap::<u32, (u64, u64)>::default();
    pool.iter().for_each(|candidate| aliases.entry(candidate.alias).or_default().0 += 1);
    let mut picked = Vec::new();
    while picked.len() < count {
        let cost = |candidate: &Candidate| {
            let (in_pool, taken) = aliases[&candidate.alias];
            (pages.get(&candidate.page).copied(), candidate.short, ((2 * taken + 1).pow(2) << 20) / in_pool)
        };
        let Some(best) = (0..pool.len()).min_by_key(|&position| cost(&pool[position])) else { break };
        let candidate = pool.remove(best);
        *pages.entry(candidate.page).or_default() += 1;
        aliases.entry(candidate.alias).or_default().1 += 1;
        picked.push(candidate.place);
    }
    picked
}

/// The sampled mentions, by sense.
pub(super) struct Sample(Table<Vec<(u32, SampledMention)>>);

impl Sample {
    pub(super) fn open(folder: &Path) -> Result<Self> {
        Table::open(&folder.join(SAMPLE)).map(Self)
    }

    pub(super) fn next_sense(&mut self) -> Result<Option<(SenseKey, Vec<SampledMention>)>> {
        Ok(self.0.next_row()?.map(|(mut key, mentions)| (key.sense(), in_order(mentions))))
    }
}

fn in_order(mut mentions: Vec<(u32, SampledMention)>) -> Vec<SampledMention> {
    mentions.sort_by(|a, b| (&a.1.lang, a.0).cmp(&(&b.1.lang, b.0)));
    mentions.into_iter().map(|(_, mention)| mention).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picks(pool: &[(u32, u32, bool)], count: usize) -> Vec<u64> {
        let candidate = |(article, &(page, alias, short))| Candidate {
            page,
            alias,
            short,
            place: Place { article, sentence: 0, link: 0 },
        };
        spread((0..).zip(pool).map(candidate).collect(), count).iter().map(|place| place.article).collect()
    }

    #[test]
    fn new_pages_and_long_sentences_come_first() {
        assert_eq!(picks(&[(1, 0, true), (2, 0, false), (2, 0, false), (3, 0, false)], 9), [1, 3, 0, 2]);
    }

    #[test]
    fn aliases_share_the_sample_by_the_root_of_their_counts() {
        let pool: Vec<_> = (0..100).map(|page| (page, u32::from(page >= 90), false)).collect();
        let sample = picks(&pool, 20);
        assert_eq!(sample.iter().filter(|&&article| article >= 90).count(), 5);
        assert_eq!(picks(&pool, 8), sample[..8]);
    }
}

//! Chooses which of an encoder's mentions the prompted model reads too: all of them, or enough to teach a head.

use std::collections::{BTreeMap, BinaryHeap};
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{List, Roles, Sample, SampleSize};
use crate::Result;
use crate::build::context::BuildContext;
use crate::store::SenseKey;
use crate::work::Key;

/// A head learns from about this many mentions, so a sample that is no larger needs none.
pub(in crate::build) const HEAD_MENTIONS: u64 = 3000;
/// Years and dates are many and all alike, so they are taken this many times less often.
const NUMERIC_PENALTY: u64 = 4;

/// A mention's claim to teach the head. The least are taken: first mentions before second ones, so that as many
/// senses as possible have a part.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    rank: usize,
    hash: u64,
    sense: SenseKey,
}

/// Writes the list, and notes its length and the languages that a head will serve.
pub(super) fn choose(roles: &Roles, size: &mut SampleSize, folder: &Path, context: BuildContext) -> Result<()> {
    let teachable: BTreeMap<&String, u64> = size
        .mentions
        .iter()
        .filter(|(lang, _)| roles.teachable.contains(*lang))
        .map(|(lang, &count)| (lang, count))
        .collect();
    if teachable.values().sum::<u64>() > HEAD_MENTIONS {
        size.taught = roles.teachable.clone();
    }
    // Shares go by the root of a language's size, so that a small one is learnt too.
    let roots: f64 = teachable.values().map(|&count| (count as f64).sqrt()).sum();
    let share = |lang: &String| (HEAD_MENTIONS as f64 * (teachable[lang] as f64).sqrt() / roots).ceil() as usize;

    let mut prompts = context.sorter();
    let mut claims: BTreeMap<String, BinaryHeap<Claim>> = BTreeMap::new();
    let mut sample = Sample::open(folder, List::Mentions)?;
    while let Some((sense, mentions)) = sample.next_sense()? {
        for (rank, mention) in mentions.chunk_by(|a, b| a.lang == b.lang).flat_map(|same| same.iter().enumerate()) {
            if size.taught.contains(&mention.lang) {
                let is_numeric = mention.text[mention.span.clone()].contains(char::is_numeric);
                let hash = xxh3_64_with_seed(mention.text.as_bytes(), mention.span.start as u64);
                let least = claims.entry(mention.lang.clone()).or_default();
                least.push(Claim { rank, hash: if is_numeric { hash } else { hash / NUMERIC_PENALTY }, sense });
                if least.len() > share(&mention.lang) {
                    least.pop();
                }
            } else if roles.encoded.contains(&mention.lang) {
                prompts.insert(Key::new().sense(sense), &vec![(rank as u32, mention.clone())])?;
                size.prompts += 1;
            }
        }
    }
    for (lang, least) in claims {
        for Claim { rank, sense, .. } in least {
            let mention = sample.of_sense(sense)?.into_iter().filter(|mention| mention.lang == lang).nth(rank);
            prompts.insert(Key::new().sense(sense), &Vec::from_iter(mention.map(|mention| (rank as u32, mention))))?;
            size.prompts += 1;
        }
    }
    prompts.write_table(&List::Prompts.file(folder))
}

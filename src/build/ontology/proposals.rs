//! Each sense with all that is said of it, in a scratch file that fitting and scoring read in turn.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::evidence::{Source, Support, Testimony};
use super::pages::PageLinks;
use super::pair::{End, Pair};
use super::peers::Peers;
use super::profile::Profiles;
use super::seeds::Seeds;
use crate::Result;
use crate::build::draft::Draft;
use crate::store::{Relation, SenseKey};
use crate::work::Sorter;
use crate::work::journal::{Journal, JournalReader};

/// A much linked sense turns up beside thousands of others. Only the best of them are measured.
const MAX_PAIRS: usize = 96;

/// A clue with less strength than this is not worth keeping.
const MIN_STRENGTH: f32 = 0.02;

const BYTES_PER_PAIR: usize = 160;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Proposal {
    pub(super) broad: SenseKey,
    pub(super) testimonies: Vec<Testimony>,
    /// See [`Pair::one_way_overlap`].
    pub(super) overlap: f32,
    pub(super) addresses: Addresses,
}

/// How many of some links stand in an address, as those to places do.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Addresses {
    pub(super) found: f32,
    pub(super) links: f32,
}

impl Addresses {
    fn of(end: End) -> Self {
        Self { found: end.counts.in_address as f32, links: end.profile.mentions as f32 }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Subject {
    pub(super) sense: SenseKey,
    /// See [`End::commonness`].
    pub(super) commonness: Option<f32>,
    pub(super) addresses: Addresses,
    pub(super) proposals: Vec<Proposal>,
    /// The senses that stand beside it in enumerations, and those with close centroids, each with a weight.
    pub(super) beside: Vec<(SenseKey, f32)>,
    pub(super) neighbours: Vec<(SenseKey, f32)>,
}

pub(super) struct Proposals(PathBuf);

struct Supported {
    narrow: SenseKey,
    broad: SenseKey,
    support: Support,
}

struct Writer<'a> {
    links: &'a mut PageLinks,
    profiles: Profiles<'a>,
    peers: Peers<'a>,
    journal: Journal,
    seeds: Seeds,
}

impl Proposals {
    /// Also fills `similar`, and finds the seeds.
    pub(super) fn write(draft: &Draft, pairs: Sorter<Support>, links: &mut PageLinks) -> Result<(Self, Seeds)> {
        let path = draft.scratch.join("proposals");
        let share = draft.memory / 5;
        let mut writer = Writer {
            links,
            profiles: Profiles::new(&draft.kb, share),
            peers: Peers::new(&draft.kb, share),
            journal: Journal::create(&path)?,
            seeds: Seeds::default(),
        };
        let mut rows = pairs.into_rows()?;
        let mut batch = Vec::new();
        let mut own = Vec::<Supported>::new();
        while let Some((mut key, support)) = rows.next_row()? {
            let pair = Supported { narrow: key.sense(), broad: key.sense(), support };
            if own.last().is_some_and(|last| last.narrow != pair.narrow) {
                draft.progress.check_cancelled()?;
                keep_promising(&mut own);
                batch.append(&mut own);
                if batch.len() >= share / BYTES_PER_PAIR {
                    writer.write(&std::mem::take(&mut batch))?;
                }
            } else if own.len() >= 8 * MAX_PAIRS {
                keep_promising(&mut own);
            }
            own.push(pair);
        }
        keep_promising(&mut own);
        batch.append(&mut own);
        writer.write(&batch)?;
        writer.journal.close()?;
        Ok((Self(path), writer.seeds.finished()))
    }

    /// Visits the senses in order. Only now that their kinds are known can it be told which of them are places.
    pub(super) fn for_each(&self, seeds: &Seeds, mut visit: impl FnMut(&Subject) -> Result<()>) -> Result<()> {
        let mut reader = JournalReader::open(&self.0)?;
        while let Some(mut subject) = reader.next_value::<Subject>()? {
            for Proposal { broad, testimonies, addresses, .. } in &mut subject.proposals {
                let is_about_place =
                    |it: &&mut Testimony| it.relation == Relation::Part && it.witness.source.names_a_place();
                for testimony in testimonies.iter_mut().filter(is_about_place) {
                    testimony.strength *=
                        seeds.placeness(subject.sense, subject.addresses) * seeds.placeness(*broad, *addresses);
                }
            }
            visit(&subject)?;
        }
        Ok(())
    }
}

impl Writer<'_> {
    fn write(&mut self, batch: &[Supported]) -> Result<()> {
        let pairs: Vec<_> = batch.iter().map(|pair| (pair.narrow, pair.broad)).collect();
        let mut shared_pages = self.links.shared(&pairs)?.into_iter();
        for pairs in batch.chunk_by(|left, right| left.narrow == right.narrow) {
            let sense = pairs[0].narrow;
            let narrow = self.end(sense)?;
            let mut subject = Subject {
                sense,
                commonness: narrow.commonness(),
                addresses: Addresses::of(narrow),
                proposals: Vec::new(),
                beside: Vec::new(),
                neighbours: Vec::new(),
            };
            for (&Supported { broad, ref support, .. }, shared) in pairs.iter().zip(&mut shared_pages) {
                if support.amount(Source::Neighbour) > 0.0 {
                    let share = |sense| shared as f32 / self.links.counts(sense).pages.max(1) as f32;
                    let similarity = self.peers.store(sense, broad, (share(sense), share(broad)))?;
                    subject.neighbours.push((broad, similarity.powi(3)));
                }
                let times = support.amount(Source::Beside);
                subject.beside.extend((times > 0.0).then(|| (broad, times.sqrt())));
                let strengths: Vec<_> = support.strengths(narrow.profile.mentions).collect();
                if strengths.is_empty() {
                    continue;
                }
                let pair = Pair { narrow, broad: self.end(broad)?, kinds_stated: self.links.kinds_stated };
                let heard = strengths.into_iter().map(|(witness, strength)| pair.hear(witness, strength));
                let testimonies: Vec<Testimony> = heard.filter(|it| it.strength >= MIN_STRENGTH).collect();
                if !testimonies.is_empty() {
                    subject.proposals.push(Proposal {
                        broad,
                        testimonies,
                        overlap: pair.one_way_overlap(shared),
                        addresses: Addresses::of(pair.broad),
                    });
                }
            }
            self.seeds.add(&subject);
            self.journal.append_value(&subject)?;
        }
        Ok(())
    }

    fn end(&mut self, sense: SenseKey) -> Result<End> {
        Ok(End { profile: self.profiles.get(sense)?, counts: self.links.counts(sense) })
    }
}

fn keep_promising(pairs: &mut Vec<Supported>) {
    if pairs.len() > MAX_PAIRS {
        let promise = |Supported { support, .. }: &Supported| {
            let clues = support.strengths(0).map(|(witness, strength)| witness.source.about().weight * strength);
            clues.sum::<f32>() + support.amount(Source::Neighbour) + support.amount(Source::Beside).min(4.0) / 8.0
        };
        pairs.sort_by_cached_key(|pair| (std::cmp::Reverse(promise(pair).to_bits()), pair.broad));
        pairs.truncate(MAX_PAIRS);
        pairs.sort_by_key(|pair| pair.broad);
    }
}

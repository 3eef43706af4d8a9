//! Weighs each candidate pair, and proposes the edges that are likely enough.

use super::evidence::{Kind, Strengths, Support};
use super::pages::PageLinks;
use super::pair::{End, Pair};
use super::peers;
use super::profile::Profiles;
use crate::build::draft::Draft;
use crate::ontology::{overlap, rounded};
use crate::progress::Task;
use crate::store::{self, Overlap, SenseKey};
use crate::work::{Key, Sorter};
use crate::{Error, Result};

/// The least score of an edge.
const THRESHOLD: f32 = 0.5;

/// Wikidata's classes come on top of these.
const MAX_PARENTS: usize = 3;

/// A much-linked sense turns up beside thousands of others. Only the best of them are measured.
const MAX_CANDIDATES: usize = 32;

/// A candidate with less than this from its clues is not worth measuring.
const MIN_CLUE_SCORE: f32 = 0.1;

const BYTES_PER_CANDIDATE: usize = 128;

struct Candidate {
    narrow: SenseKey,
    broad: SenseKey,
    support: Support,
}

pub(super) struct EdgeScorer<'a> {
    draft: &'a Draft<'a>,
    pages: PageLinks,
    profiles: Profiles<'a>,
    /// The evidence for described senses, which get a second hearing once their peers have parents.
    to_rescore: Sorter<Strengths>,
}

impl<'a> EdgeScorer<'a> {
    pub(super) fn new(draft: &'a Draft, pages: PageLinks) -> Self {
        let share = draft.memory / 5;
        Self { draft, pages, profiles: Profiles::new(&draft.kb, share), to_rescore: Sorter::new(draft.scratch, share) }
    }

    /// Fills `edges` and `similar`. The task advances by sense.
    pub(super) fn propose(mut self, candidates: Sorter<Support>, task: &Task) -> Result<()> {
        let batch_size = self.draft.memory / 5 / BYTES_PER_CANDIDATE;
        let mut rows = candidates.into_rows()?;
        let mut batch = Vec::new();
        let mut own = Vec::<Candidate>::new();
        let mut done = 0;
        while let Some((mut key, support)) = rows.next_row()? {
            let candidate = Candidate { narrow: key.sense(), broad: key.sense(), support };
            if own.last().is_some_and(|last| last.narrow != candidate.narrow) {
                keep_promising(&mut own);
                batch.append(&mut own);
                if batch.len() >= batch_size {
                    self.score_batch(&std::mem::take(&mut batch), task, &mut done)?;
                }
            } else if own.len() >= 8 * MAX_CANDIDATES {
                keep_promising(&mut own);
            }
            own.push(candidate);
        }
        keep_promising(&mut own);
        batch.append(&mut own);
        self.score_batch(&batch, task, &mut done)?;
        task.advance(u64::from(store::last_sense(&self.draft.kb)?.0 - done))?;
        self.rescore()
    }

    fn score_batch(&mut self, batch: &[Candidate], task: &Task, done: &mut u32) -> Result<()> {
        let pairs: Vec<_> = batch.iter().map(|candidate| (candidate.narrow, candidate.broad)).collect();
        let mut shared_pages = self.pages.shared(&pairs)?.into_iter();
        for candidates in batch.chunk_by(|left, right| left.narrow == right.narrow) {
            let narrow = candidates[0].narrow;
            let own = self.profiles.get(narrow)?;
            let mut weighed = Vec::new();
            for (&Candidate { broad, ref support, .. }, shared) in candidates.iter().zip(&mut shared_pages) {
                let other = self.profiles.get(broad)?;
                let counts = [narrow, broad].map(|sense| self.pages.counts(sense));
                if support.has(Kind::Neighbour)
                    && let Some((own, other)) = own.centroid.as_ref().zip(other.centroid.as_ref())
                {
                    let [of_own, of_other] = counts.map(|counts| shared as f32 / counts.pages.max(1) as f32);
                    let overlap = Overlap { pages: Some((of_own, of_other)), ..overlap::between(own, other) };
                    peers::store_peer(&self.draft.kb, narrow, broad, &overlap)?;
                }
                let mut strengths = support.strengths(own.mentions);
                let pair = Pair {
                    narrow: End { profile: &own, counts: counts[0] },
                    broad: End { profile: &other, counts: counts[1] },
                    shared_pages: shared,
                };
                strengths.add(Kind::Pages, pair.one_way_overlap());
                strengths.adjust(|kind, strength| strength * pair.credibility(kind));
                if own.centroid.is_some() {
                    self.to_rescore.insert(Key::new().sense(narrow).sense(broad), &strengths)?;
                }
                weighed.push((broad, strengths));
            }
            store_best(self.draft, narrow, weighed)?;
            task.advance(u64::from(narrow.0 - std::mem::replace(done, narrow.0)))?;
        }
        Ok(())
    }

    /// Adds what a described sense's peers have as parents, and chooses its own again.
    fn rescore(mut self) -> Result<()> {
        let sql = self.draft.kb.sql();
        let mut votes = sql.prepare(
            "WITH peers AS (SELECT other, score * score AS weight FROM similar WHERE sense = ?1
                            AND EXISTS (SELECT 1 FROM edges WHERE narrow = other) ORDER BY score DESC, other LIMIT 8)
             SELECT broad, total(weight * score) / ((SELECT total(weight) FROM peers) + 0.1)
             FROM peers CROSS JOIN edges ON narrow = other WHERE broad <> ?1 GROUP BY broad HAVING count(*) > 1",
        )?;
        for sense in sql.prepare("SELECT sense FROM senses WHERE described")?.query_map([], |row| row.get(0))? {
            let sense: SenseKey = sense?;
            for vote in votes.query_map([sense], |row| row.try_into())? {
                let (broad, share): (SenseKey, f32) = vote?;
                let mut strengths = Strengths::default();
                strengths.add(Kind::Siblings, share);
                self.to_rescore.insert(Key::new().sense(sense).sense(broad), &strengths)?;
            }
        }

        let mut rows = self.to_rescore.into_rows()?;
        let mut narrow = None;
        let mut weighed = Vec::new();
        loop {
            let row = rows.next_row()?.map(|(mut key, strengths)| (key.sense(), key.sense(), strengths));
            if let Some(ended) = narrow.filter(|&narrow| row.as_ref().is_none_or(|row| row.0 != narrow)) {
                sql.prepare_cached("DELETE FROM edges WHERE narrow = ?")?.execute([ended])?;
                store_best(self.draft, ended, std::mem::take(&mut weighed))?;
            }
            let Some((sense, broad, strengths)) = row else { return Ok(()) };
            narrow = Some(sense);
            weighed.push((broad, strengths));
        }
    }
}

fn keep_promising(candidates: &mut Vec<Candidate>) {
    let promise = |candidate: &Candidate| {
        if candidate.support.has(Kind::Neighbour) { 1.0 } else { candidate.support.strengths(0).score() }
    };
    candidates.retain(|candidate| promise(candidate) >= MIN_CLUE_SCORE);
    if candidates.len() > MAX_CANDIDATES {
        candidates.sort_by_cached_key(|candidate| (std::cmp::Reverse(promise(candidate).to_bits()), candidate.broad));
        candidates.truncate(MAX_CANDIDATES);
    }
    candidates.sort_by_key(|candidate| candidate.broad);
}

fn store_best(draft: &Draft, narrow: SenseKey, weighed: Vec<(SenseKey, Strengths)>) -> Result<()> {
    let mut scored: Vec<_> =
        weighed.into_iter().map(|(broad, strengths)| (strengths.score(), broad, strengths)).collect();
    scored.retain(|(score, ..)| *score >= THRESHOLD);
    scored.sort_by(|left, right| right.0.total_cmp(&left.0).then(left.1.cmp(&right.1)));
    let mut insert = draft.kb.sql().prepare_cached("INSERT INTO edges VALUES (?, ?, ?, ?)")?;
    for (rank, (score, broad, strengths)) in scored.into_iter().enumerate() {
        if rank < MAX_PARENTS || strengths.get(Kind::Wikidata) > 0.0 {
            let evidence = serde_json::to_string(&strengths.evidence());
            let evidence = evidence.map_err(|error| Error::io("write", draft.kb.path())(error.into()))?;
            insert.execute((narrow, broad, rounded(score), evidence))?;
        }
    }
    Ok(())
}

//! Collects the pairs of senses that are worth judging, with the clues for each. No step compares all pairs.

use std::collections::BTreeMap;

use super::clues::{self, Clue, Target};
use super::evidence::{Kind, Support};
use super::names::{Named, Names};
use super::pages::{self, PageLinks};
use crate::build::draft::Draft;
use crate::describe::index;
use crate::progress::Unit;
use crate::store::{self, MAIN_SPACE, SenseKey};
use crate::work::{Key, Sorter};
use crate::{KnowledgeBase, Result, lookup};

/// How many of a sense's nearest centroids are measured.
const NEIGHBOURS: usize = 16;

/// The least probability at which a descriptor's token is heard.
const MIN_TOKEN_PROBABILITY: f32 = 0.02;

/// Returns the support for each pair, by its narrow and then its broad sense, and the pages' links.
pub(super) fn candidates(draft: &Draft) -> Result<(Sorter<Support>, PageLinks)> {
    let kb = &draft.kb;
    let mut gathered =
        Gathered { kb, names: Names::new(kb, draft.memory / 4), pairs: Sorter::new(draft.scratch, draft.memory / 4) };
    let mut links = PageLinks::create(draft.scratch)?;
    let sentences = kb.sql().query_row("SELECT total(sentences) FROM languages", [], |row| row.get::<_, f64>(0))?;
    let task = draft.progress.task("Gathering evidence for the ontology", sentences as u64, Unit::Items("sentences"));
    draft.work.map_pages(
        |page| (clues::in_page(&page), pages::senses_in(&page), clues::places(&page), page.sentences.len(), page.lang),
        |(clues, senses, places, sentences, lang)| {
            task.advance(sentences as u64)?;
            gathered.add_clues(&lang, clues).and_then(|()| links.add(&senses, &places))
        },
    )?;
    gathered.add_titles()?;
    gathered.add_classes()?;
    gathered.add_descriptors()?;
    task.finish();

    let described: u32 = kb.sql().query_row("SELECT count(*) FROM senses WHERE described", [], |row| row.get(0))?;
    if described > 0 {
        let task = draft.progress.task("Finding neighbours for the ontology", described.into(), Unit::Items("senses"));

        index::for_each_neighbourhood(kb, NEIGHBOURS, draft.memory / 4, |sense, nearest| {
            task.advance(1)?;
            nearest.into_iter().try_for_each(|(other, _)| gathered.add(sense, other, Kind::Neighbour, 1.0))
        })?;
        task.finish();
    }
    Ok((gathered.pairs, links))
}

struct Gathered<'a> {
    kb: &'a KnowledgeBase,
    names: Names<'a>,
    pairs: Sorter<Support>,
}

impl Gathered<'_> {
    fn add(&mut self, narrow: SenseKey, broad: SenseKey, kind: Kind, strength: f32) -> Result<()> {
        if narrow == broad {
            return Ok(());
        }
        self.pairs.insert(Key::new().sense(narrow).sense(broad), &Support::of(kind, strength))
    }

    fn add_clues(&mut self, lang: &str, clues: Vec<Clue>) -> Result<()> {
        for Clue { narrow, kind, guesses } in clues {
            for guess in guesses {
                let named = match &guess.broad {
                    Target::Sense(sense) => Some((*sense, 1.0)),
                    Target::Link(sense, text) => self.names.of_link(lang, *sense, text)?,
                    Target::Name(phrase) => self.names.find(lang, phrase)?,
                };
                if let Some((broad, certainty)) = named.filter(|&(broad, _)| broad != narrow) {
                    self.add(narrow, broad, kind, guess.strength * certainty)?;
                    break;
                }
            }
        }
        Ok(())
    }

    /// A title that one link names and no page bears out is as likely a slip as a sense.
    fn add_titles(&mut self) -> Result<()> {
        let mut select = self.kb.sql().prepare(
            "SELECT sense, lang, title FROM titles CROSS JOIN senses USING (sense)
             WHERE +lang IN (SELECT lang FROM languages) AND (seen OR described OR senses.mentions > 1)",
        )?;
        for row in select.query_map([], |row| row.try_into())? {
            let (sense, lang, title): (SenseKey, String, String) = row?;
            self.add_clues(&lang, clues::in_title(&lang, sense, &title))?;
        }
        Ok(())
    }

    fn add_classes(&mut self) -> Result<()> {
        let sql = "SELECT classes.sense, senses.sense FROM classes CROSS JOIN senses ON id = class";
        for row in self.kb.sql().prepare(sql)?.query_map([], |row| row.try_into())? {
            let (narrow, broad) = row?;
            self.add(narrow, broad, Kind::Wikidata, 1.0)?;
        }
        Ok(())
    }

    /// "Country 0.67, Land 0.19" names the sense Country twice.
    fn add_descriptors(&mut self) -> Result<()> {
        let kb = self.kb;
        // The model answers in the language of its prompt, which is usually English, whatever it reads.
        let languages = [vec!["en".to_owned()], store::languages(kb)?].concat();
        let mut named_by: BTreeMap<u32, Option<Named>> = BTreeMap::new();
        store::for_each_centroid(kb, None, |sense, centroid| {
            let mut shares: BTreeMap<SenseKey, f32> = BTreeMap::new();
            for token in centroid.tokens.iter().take_while(|token| token.mean >= MIN_TOKEN_PROBABILITY) {
                let named = match named_by.get(&token.id) {
                    Some(&named) => named,
                    None => self.named_by_token(&languages, &lookup::token_text(kb, MAIN_SPACE, token.id)?)?,
                };
                named_by.insert(token.id, named);
                if let Some((broad, certainty)) = named {
                    *shares.entry(broad).or_default() += token.mean * certainty;
                }
            }
            shares.into_iter().try_for_each(|(broad, share)| self.add(sense, broad, Kind::Descriptor, share))
        })
    }

    fn named_by_token(&mut self, languages: &[String], token: &str) -> Result<Option<Named>> {
        // Shorter tokens are pieces of words.
        if token.len() < 3 || !token.chars().all(char::is_alphabetic) {
            return Ok(None);
        }
        languages.iter().find_map(|lang| self.names.find(lang, token).transpose()).transpose()
    }
}

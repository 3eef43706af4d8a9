//! Collects the pairs of senses that are worth judging, with the clues for each. No step compares all pairs.

use std::collections::BTreeMap;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::clues::{self, Clue, Target};
use super::evidence::{Source, Support, Witness};
use super::names::{Context, Named, Names};
use super::pages::PageLinks;
use crate::build::draft::Draft;
use crate::describe::index;
use crate::progress::Unit;
use crate::resolve::lexicon::{Cache, Lexicon};
use crate::resolve::scorer::Scorers;
use crate::store::{self, MAIN_SPACE, Relation, SenseKey};
use crate::work::{Key, LinkedPage, Sorter};
use crate::{Result, lookup};

/// How many of a sense's nearest centroids are measured.
const NEIGHBOURS: usize = 16;

/// The least probability at which a descriptor's token is heard.
const MIN_TOKEN_PROBABILITY: f32 = 0.02;

/// The links of this many sentences tell the resolver what a page is about.
const CONTEXT_SENTENCES: usize = 3;

const SENSES_AT_ONCE: u32 = 4096;

/// A clue whose broad sense is known.
struct Found {
    narrow: SenseKey,
    broad: SenseKey,
    witness: Witness,
    strength: f32,
}

/// Returns the support for each pair, by its narrow and then its broad sense, and the pages' links.
pub(super) fn clues(draft: &mut Draft) -> Result<(Sorter<Support>, PageLinks)> {
    let sentences =
        draft.kb.sql().query_row("SELECT total(sentences) FROM languages", [], |row| row.get::<_, f64>(0))?;
    let task = draft.progress.task("Gathering evidence for the ontology", sentences as u64, Unit::Items("sentences"));
    let mut gathered =
        Gathered { pairs: Sorter::new(draft.scratch, draft.memory / 4), links: PageLinks::create(draft.scratch)? };
    let scorers = Scorers::read(&draft.kb)?;
    let last = store::last_sense(&draft.kb)?.0;
    let cache = Cache::default();
    let lexicon = Lexicon::new(&mut draft.kb, &cache);
    let names = Names::new(&lexicon, &scorers);
    draft.work.map_pages(
        |page| (in_page(&names, &page), page.senses(), clues::places(&page), page.sentences.len()),
        |(found, senses, places, sentences)| {
            task.advance(sentences as u64)?;
            gathered.add(found?).and_then(|()| gathered.links.add(&senses, &places))
        },
    )?;
    for first in (0..=last).step_by(SENSES_AT_ONCE as usize) {
        task.advance(0)?;
        gathered.add(in_titles(&names, first, first.saturating_add(SENSES_AT_ONCE - 1))?)?;
    }
    let tokens = named_tokens(&names)?;
    let kb = &draft.kb;
    store::for_each_centroid(kb, None, |sense, centroid| {
        let heard = centroid.tokens.iter().take_while(|token| token.mean >= MIN_TOKEN_PROBABILITY);
        let named = heard.filter_map(|token| Some((tokens.get(&token.id)?.0, token.mean)));
        gathered.add(named.map(|(broad, mean)| Found::of(sense, broad, Source::Descriptor, mean)))
    })?;
    // A class's own P31 is a class of classes, to which its members do not belong.
    let sql = "SELECT classes.sense, senses.sense FROM classes CROSS JOIN senses ON id = class WHERE property = 'P279'
               OR NOT EXISTS (SELECT 1 FROM classes own WHERE own.sense = classes.sense AND own.property = 'P279')";
    for row in kb.sql().prepare(sql)?.query_map([], |row| row.try_into())? {
        let (narrow, broad) = row?;
        gathered.add([Found::of(narrow, broad, Source::Wikidata, 1.0)])?;
    }
    task.finish();

    let described: u32 = kb.sql().query_row("SELECT count(*) FROM senses WHERE described", [], |row| row.get(0))?;
    if described > 0 {
        let task = draft.progress.task("Finding neighbours for the ontology", described.into(), Unit::Items("senses"));
        index::for_each_neighbourhood(kb, NEIGHBOURS, draft.memory / 4, |sense, nearest| {
            task.advance(1)?;
            gathered.add(nearest.into_iter().map(|(other, _)| Found::of(sense, other, Source::Neighbour, 1.0)))
        })?;
        task.finish();
    }
    Ok((gathered.pairs, gathered.links))
}

impl Found {
    /// For a source that has no language.
    fn of(narrow: SenseKey, broad: SenseKey, source: Source, strength: f32) -> Self {
        Self {
            narrow,
            broad,
            witness: Witness { source, relation: Some(Relation::Kind), lang: 0, pattern: 0 },
            strength,
        }
    }
}

struct Gathered {
    pairs: Sorter<Support>,
    links: PageLinks,
}

impl Gathered {
    fn add(&mut self, found: impl IntoIterator<Item = Found>) -> Result<()> {
        for Found { narrow, broad, witness, strength } in found.into_iter().filter(|found| found.narrow != found.broad)
        {
            self.links.count_roles(narrow, broad, witness);
            self.pairs.insert(Key::new().sense(narrow).sense(broad), &Support::of(witness, strength))?;
        }
        Ok(())
    }
}

fn in_page(names: &Names, page: &LinkedPage) -> Result<Vec<Found>> {
    let opening = || page.sentences.iter().take(CONTEXT_SENTENCES);
    let mut senses: Vec<SenseKey> =
        opening().flat_map(|sentence| &sentence.mentions).map(|link| link.sense).chain(page.sense).collect();
    senses.sort_unstable();
    senses.dedup();
    let text = opening().next().map_or("", |first| &first.text);
    resolve(
        names,
        clues::in_page(page),
        &Context { lang: &page.lang, title: &page.title, text, senses: &senses },
        page.sense,
    )
}

/// A title that one link names and no page bears out is as likely a slip as a sense.
fn in_titles(names: &Names, first: u32, last: u32) -> Result<Vec<Found>> {
    let query = "SELECT sense, lang, title, infobox FROM titles CROSS JOIN senses USING (sense) LEFT JOIN pages USING (sense, lang)
                 WHERE sense BETWEEN ? AND ? AND +lang IN (SELECT lang FROM languages) AND (seen OR described OR senses.mentions > 1)";
    let titles: Vec<(SenseKey, String, String, Option<String>)> =
        names.lexicon.with_kb(|kb| kb.select_all(query, (first, last), |row| row.try_into()))?;
    let found = titles.par_iter().map(|(sense, lang, title, infobox)| {
        let mut clues = clues::in_title(lang, *sense, title);
        clues.extend(infobox.as_ref().map(|name| clues::in_infobox(lang, *sense, name)));
        resolve(names, clues, &Context { lang, title, text: title, senses: &[*sense] }, Some(*sense))
    });
    Ok(found.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// The context is the subject's, and says nothing of the senses that a page merely links.
fn resolve(names: &Names, clues: Vec<Clue>, context: &Context, subject: Option<SenseKey>) -> Result<Vec<Found>> {
    let hash = |text: &str| xxh3_64(text.as_bytes()) as u32;
    let none = Context { senses: &[], ..*context };
    let mut found = Vec::new();
    for Clue { narrow, source, relation, pattern, guesses } in clues {
        // In "identity element" the first word says which element, so the second has its plain meaning.
        let is_plain = Some(narrow) != subject || matches!(source, Source::Title | Source::TitleWord);
        let context = if is_plain { &none } else { context };
        // Categories and lists name their members in the plural, and a field or a whole stands in any case.
        let any_form = matches!(source, Source::Category | Source::CategoryPlace | Source::List)
            || (source == Source::Definition && relation != Some(Relation::Kind));
        for guess in guesses {
            if let Some((broad, certainty)) =
                names.find(&guess.broad, context, any_form)?.filter(|named| named.0 != narrow)
            {
                let witness = Witness { source, relation, lang: hash(context.lang), pattern: hash(&pattern) };
                found.push(Found { narrow, broad, witness, strength: guess.strength * certainty });
                break;
            }
        }
    }
    Ok(found)
}

/// The senses that descriptors' tokens name. "Country" and "Land" name the same.
fn named_tokens(names: &Names) -> Result<BTreeMap<u32, Named>> {
    // The model answers in the language of its prompt, which is usually English, whatever it reads.
    let languages = [vec!["en".to_owned()], names.lexicon.with_kb(store::languages)?].concat();
    let query = "SELECT token FROM tokens WHERE space = ?";
    let ids: Vec<u32> = names.lexicon.with_kb(|kb| kb.select_all(query, [MAIN_SPACE], |row| row.get(0)))?;
    let mut named = BTreeMap::new();
    for id in ids {
        let token = names.lexicon.with_kb(|kb| lookup::token_text(kb, MAIN_SPACE, id))?;
        // Shorter tokens are pieces of words.
        if token.len() >= 3 && token.chars().all(char::is_alphabetic) {
            let target = Target::Name(token);
            let find = |lang: &String| {
                names.find(&target, &Context { lang, title: "", text: "", senses: &[] }, false).transpose()
            };
            named.extend(languages.iter().find_map(find).transpose()?.map(|sense| (id, sense)));
        }
    }
    Ok(named)
}

//! From records to answers.

use std::collections::BTreeMap;

use polysense_sdk::{Link, Wanted};
use rayon::prelude::*;

use super::answer::{Answer, Resolved};
use super::candidate_set::{CandidateSense, CandidateSet};
use super::candidates::FoundBy;
use super::decision::{self, Decision};
use super::document::{Documents, KeptSenses, Linked, Pass};
use super::explain::{Judge, LEADING_TOKENS};
use super::lexicon::{Cache, Lexicon};
use super::profile::{self, SenseVectors};
use super::reader::{Offsets, ProjectedReading, Reader, Request};
use super::scorer::Scorers;
use super::{Candidates, Method, Options, nearest};
use crate::input::Record;
use crate::lookup::Token;
use crate::point::Point;
use crate::stage::StageOptions;
use crate::store::{self, SenseKey};
use crate::{Error, KnowledgeBase, Progress, Result, ontology};

/// A marked text of up to this many letters is read whole, as its writer chose that context.
const READ_WHOLE: usize = 400;

/// Resolves mentions against one knowledge base. The model is loaded when a mention first needs it.
///
/// ```no_run
/// use polysense::resolve::{Options, Resolver};
/// use polysense::{KnowledgeBase, Record};
///
/// let mut resolver = Resolver::new(KnowledgeBase::open("kb.sqlite")?)?;
/// let text = Record::from_plain("en", "A probe photographed Mercury from orbit.")?;
/// for resolved in resolver.annotate(&[text], &Options::default())? {
///     for (link, answer) in resolved.record.sentence.links.iter().zip(&resolved.answers) {
///         println!("{:?}: {:?}", link.span, answer.sense);
///     }
/// }
/// # Ok::<(), polysense::Error>(())
/// ```
pub struct Resolver {
    kb: KnowledgeBase,
    scorers: Scorers,
    cache: Cache,
    reader: Reader,
    languages: Vec<String>,
    /// Whether its vectors find senses across languages, and so can serve a text that is no alias.
    searches_unaliased: bool,
}

/// One input that arrives in parts. Answers draw on its earlier records: those of the same document, and the
/// habits of a language that the build lacks. How the input is cut into parts makes no difference.
pub struct Stream<'a> {
    resolver: &'a mut Resolver,
    options: Options,
    /// The methods that cases must be ready for.
    methods: Vec<Method>,
    /// For measuring what other languages add: centroids then rest on the mention's language alone.
    pub(crate) own_language_only: bool,
    /// Whether records come from different people, and so must not draw on each other.
    pub(crate) separate_records: bool,
    documents: Documents,
    kept_senses: KeptSenses,
    offsets: Offsets,
    /// By language, as a title may name another sense in each.
    kind_ids: BTreeMap<String, Option<String>>,
}

impl std::fmt::Debug for Resolver {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Resolver").field("kb", &self.kb.path()).finish_non_exhaustive()
    }
}

impl Resolver {
    /// Makes a resolver that reads with the knowledge base's own model.
    pub fn new(kb: KnowledgeBase) -> Result<Self> {
        Self::with_stages(kb, StageOptions::default(), &Progress::silent())
    }

    /// Makes a resolver with a chosen model, device or settings file. `progress` hears of models being fetched.
    pub fn with_stages(kb: KnowledgeBase, stages: StageOptions, progress: &Progress) -> Result<Self> {
        kb.hold_lock()?;
        kb.set_cache(32 << 20)?;
        let scorers = Scorers::read(&kb)?;
        let reader = Reader::new(&kb, stages, progress.clone())?;
        let languages = store::languages(&kb)?;
        let searches_unaliased = store::has_projection(&kb)?;
        Ok(Self { kb, languages, searches_unaliased, scorers, cache: Cache::default(), reader })
    }

    /// The knowledge base, for other questions.
    pub fn kb(&self) -> &KnowledgeBase {
        &self.kb
    }

    /// Answers for each link of each record. Nothing is remembered from one call to the next.
    pub fn resolve(&mut self, records: &[Record], options: &Options) -> Result<Vec<Resolved>> {
        self.stream(options)?.resolve(records)
    }

    /// Finds the mentions in each record's text, in place of any links that it has, and resolves them.
    pub fn annotate(&mut self, records: &[Record], options: &Options) -> Result<Vec<Resolved>> {
        self.stream(options)?.annotate(records)
    }

    /// Starts an input that is too long to give at once.
    pub fn stream(&mut self, options: &Options) -> Result<Stream<'_>> {
        self.stream_for(options, vec![options.method])
    }

    pub(crate) fn stream_for(&mut self, options: &Options, methods: Vec<Method>) -> Result<Stream<'_>> {
        if ![options.min_link_probability, options.min_confidence].iter().all(|share| (0.0..=1.0).contains(share))
            || options.top == 0
        {
            let remedy = "give a link probability and a confidence from 0 to 1, and a top of 1 or more";
            return Err(Error::usage("an option is out of range", remedy));
        }
        options.kind.iter().try_for_each(|kind| ontology::kind_named(&self.kb, kind, None).map(drop))?;
        let among_all = options.candidates == Candidates::All;
        if among_all && methods == [Method::Prior] {
            return Err(Error::usage("only aliases have a prior", "give another --method with --candidates all"));
        }
        let by_centroid = methods.iter().any(|method| matches!(method, Method::Context | Method::Descriptor));
        if (among_all || by_centroid) && !store::has_centroids(&self.kb)? {
            let remedy = "use --method prior with --candidates aliases, or build it with a model and enough mentions";
            return Err(Error::usage(format!("{} has no centroids", self.kb.path().display()), remedy));
        }

        Ok(Stream {
            resolver: self,
            options: options.clone(),
            methods,
            own_language_only: false,
            separate_records: false,
            documents: Documents::default(),
            kept_senses: KeptSenses::default(),
            offsets: Offsets::default(),
            kind_ids: BTreeMap::new(),
        })
    }
}

impl Stream<'_> {
    /// As [`Resolver::resolve`], for the next records.
    pub fn resolve(&mut self, records: &[Record]) -> Result<Vec<Resolved>> {
        let mut linked = self.link(records, false)?;
        self.read(records, &mut linked)?;
        self.answer(records.to_vec(), &linked)
    }

    /// As [`Resolver::annotate`], for the next records.
    pub fn annotate(&mut self, records: &[Record]) -> Result<Vec<Resolved>> {
        let mut linked = self.link(records, true)?;
        let mut records = records.to_vec();
        for (record, linked) in records.iter_mut().zip(&linked) {
            record.sentence.links = linked.mentions.iter().map(|mention| Link::new(mention.span.clone(), "")).collect();
        }
        self.read_in_parts(&records, &mut linked, 0)?;
        let mut resolved = self.answer(records, &linked)?;
        for (Resolved { record, answers }, linked) in resolved.iter_mut().zip(&linked) {
            for ((answer, mention), set) in answers.iter_mut().zip(&linked.mentions).zip(&linked.sets) {
                let unread = mention.link_probability;
                let is_read = matches!(self.options.method, Method::Context | Method::Combined);
                let scorers = &self.resolver.scorers;
                answer.link_probability =
                    Some(if is_read { decision::link_probability(scorers, set, unread) } else { unread });
            }
            let kind = self.kind_id(&record.lang)?;
            let is_kept = |answer: &Answer| {
                kind.as_ref().is_none_or(|id| answer.kinds.iter().any(|own| own.id == *id))
                    && answer.confidence >= self.options.min_confidence
                    && answer.link_probability >= Some(self.options.min_link_probability)
            };
            let mut kept = answers.iter().map(is_kept);
            record.sentence.links.retain(|_| kept.next().unwrap_or(true));
            answers.retain(is_kept);
        }
        Ok(resolved)
    }

    /// The id of the kind that was asked for.
    fn kind_id(&mut self, lang: &str) -> Result<Option<String>> {
        let Some(kind) = &self.options.kind else { return Ok(None) };
        if !self.kind_ids.contains_key(lang) {
            let id = store::id_of(self.kb(), ontology::kind_named(self.kb(), kind, Some(lang))?)?;
            self.kind_ids.insert(lang.to_owned(), id);
        }
        Ok(self.kind_ids[lang].clone())
    }

    pub(crate) fn kb(&self) -> &KnowledgeBase {
        &self.resolver.kb
    }

    /// Finds each mention's candidates, with the evidence that needs no model. Unless it `detects` them, the
    /// mentions are the records' links.
    pub(crate) fn link(&mut self, records: &[Record], detects: bool) -> Result<Vec<Linked>> {
        let Resolver { kb, cache, scorers, .. } = &mut *self.resolver;
        let pass = Pass {
            lexicon: &Lexicon::new(kb, cache),
            scorers,
            options: &self.options,
            detects,
            weighs_context: self.methods.contains(&Method::Combined),
            separate_records: self.separate_records,
        };
        self.documents.link(&pass, records)
    }

    /// Adds the model's evidence to the mentions that it can change, and then that of their earlier namesakes.
    pub(crate) fn read(&mut self, records: &[Record], linked: &mut [Linked]) -> Result<()> {
        self.read_in_parts(records, linked, READ_WHOLE)
    }

    pub(crate) fn decide(&mut self, set: &CandidateSet, options: &Options) -> Result<Decision> {
        let Resolver { kb, cache, scorers, languages, .. } = &mut *self.resolver;
        Judge { lexicon: &Lexicon::new(kb, cache), scorers, languages, options }.decide(set)
    }

    fn read_in_parts(&mut self, records: &[Record], linked: &mut [Linked], whole: usize) -> Result<()> {
        let Some(wanted) = self.wanted() else { return Ok(()) };
        let among_all = self.options.candidates == Candidates::All;
        let explain = self.options.explain;
        let searches_unaliased = self.resolver.searches_unaliased && wanted.context;
        let is_searched = |set: &CandidateSet| among_all || (searches_unaliased && set.is_unaliased());
        let is_read = |set: &CandidateSet| {
            let explained = explain && set.candidates.iter().any(|candidate| candidate.described);
            !set.ignored && (is_searched(set) || explained || set.needs_model())
        };
        let requests = records.iter().zip(&*linked).map(|(record, linked)| {
            let read = record.sentence.links.iter().zip(&linked.sets).filter(|(_, set)| is_read(set));
            let mentions = read.map(|(link, set)| (link.span.clone(), set.key.as_str())).collect();
            Request { lang: &record.lang, text: &record.sentence.text, mentions }
        });
        let Resolver { kb, reader, .. } = &mut *self.resolver;
        let offsets = Some(&mut self.offsets).filter(|_| !self.separate_records);
        let projected = reader.read(kb, &requests.collect::<Vec<_>>(), wanted, whole, offsets)?;

        let with_language = records.iter().zip(&mut *linked).flat_map(|(record, linked)| {
            linked.sets.iter_mut().filter(|set| is_read(set)).map(|set| (record.lang.as_str(), set))
        });
        let mut read: Vec<(&str, &mut CandidateSet)> = with_language.collect();
        self.search(&mut read, &projected, wanted, is_searched)?;
        for ((lang, set), reading) in read.into_iter().zip(projected) {
            self.compare(lang, set, reading, wanted)?;
        }
        if self.methods.contains(&Method::Combined) {
            let probabilities = |set: &CandidateSet| decision::combined_probabilities(&self.resolver.scorers, set);
            linked.iter_mut().for_each(|linked| self.kept_senses.carry(linked, probabilities));
        }
        Ok(())
    }

    fn wanted(&self) -> Option<Wanted> {
        let uses = |method| self.methods.contains(&method);
        let context = uses(Method::Context) || uses(Method::Combined);
        match (context, uses(Method::Descriptor)) {
            (false, false) => None,
            _ if self.options.explain => Some(Wanted::BOTH),
            (true, true) => Some(Wanted::BOTH),
            (true, false) => Some(Wanted::CONTEXT),
            (false, true) => Some(Wanted::DESCRIPTOR),
        }
    }

    /// Shortlists the closest of all vectors for the mentions that are `chosen`.
    fn search(
        &self,
        read: &mut [(&str, &mut CandidateSet)],
        projected: &[ProjectedReading],
        wanted: Wanted,
        chosen: impl Fn(&CandidateSet) -> bool,
    ) -> Result<()> {
        let count = self.options.top.max(nearest::SHORTLIST);
        let shortlist = |senses: Vec<SenseKey>| -> Result<Vec<_>> {
            senses
                .into_iter()
                .map(|sense| Ok(CandidateSense::nearby(sense, store::attestation(self.kb(), sense)?.mentions)))
                .collect()
        };
        let mut by_scope: BTreeMap<_, (Vec<_>, Vec<_>)> = BTreeMap::new();
        for ((lang, set), reading) in read.iter_mut().zip(projected).filter(|((_, set), _)| chosen(set)) {
            let space = self.resolver.reader.spaces.key_of(lang);
            let scope = nearest::Scope { space, lang: Some(*lang).filter(|_| self.own_language_only) };
            by_scope.entry(scope).or_default().extend([(set, reading)]);
        }
        for (scope, (mut sets, readings)) in by_scope {
            if wanted.context {
                let contexts: Vec<&[f32]> = readings.iter().map(|reading| reading.context.as_slice()).collect();
                for (set, senses) in sets.iter_mut().zip(nearest::by_context(self.kb(), scope, &contexts, count)?) {
                    set.by_context = shortlist(senses)?;
                }
            }
            if self.options.candidates == Candidates::All && self.methods.contains(&Method::Descriptor) {
                let points: Vec<Point> = readings.iter().map(|reading| Point::new(&reading.descriptor)).collect();
                let found = nearest::by_descriptor(self.kb(), scope, &points, self.options.measure, count)?;
                for (set, senses) in sets.iter_mut().zip(found) {
                    set.by_descriptor = shortlist(senses)?;
                }
            }
        }
        Ok(())
    }

    /// Compares what the model made of a mention with each candidate's centroid.
    fn compare(&self, lang: &str, set: &mut CandidateSet, reading: ProjectedReading, wanted: Wanted) -> Result<()> {
        let kb = self.kb();
        let space = self.resolver.reader.spaces.key_of(lang);
        let alias = set.ambiguous_alias().map(str::to_owned);
        let point = Point::new(&reading.descriptor);
        let measure = self.options.measure;
        let candidates = set.candidates.iter_mut().chain(&mut set.by_context).chain(&mut set.by_descriptor);
        let mut competing = Vec::new();
        for candidate in candidates.filter(|candidate| candidate.described) {
            if wanted.descriptor {
                let own = Some(lang).filter(|_| self.own_language_only);
                if let Some(centroid) = store::centroid_in(kb, space, candidate.sense, own)? {
                    candidate.measure(measure, &point, &centroid.tokens, centroid.radius);
                }
            }
            if wanted.context {
                let by_alias = candidate.found_by != FoundBy::Centroid;
                let profile = SenseVectors::read(
                    kb,
                    candidate.sense.in_space(space),
                    lang,
                    alias.as_deref().filter(|_| by_alias),
                )?;
                let profile =
                    if self.own_language_only { profile.and_then(SenseVectors::in_own_language) } else { profile };
                competing.extend(profile.map(|profile| (candidate, profile)));
            }
        }
        profile::compare(&reading.context, reading.mention_values, competing);
        set.descriptor = reading.descriptor;
        Ok(())
    }

    fn answer(&mut self, records: Vec<Record>, linked: &[Linked]) -> Result<Vec<Resolved>> {
        let Resolver { kb, cache, scorers, languages, reader, .. } = &mut *self.resolver;
        let judge = Judge { lexicon: &Lexicon::new(kb, cache), scorers, languages, options: &self.options };
        let resolved = records.into_par_iter().zip(linked).map(|(record, linked)| {
            let answers = linked.sets.par_iter().map(|set| judge.answer(set)).collect::<Result<_>>()?;
            Ok(Resolved { record, answers })
        });
        let mut resolved: Vec<Resolved> = resolved.collect::<Result<_>>()?;

        let answers = resolved.iter_mut().flat_map(|resolved| &mut resolved.answers);
        let answered = answers.zip(linked.iter().flat_map(|linked| &linked.sets));
        for (answer, set) in answered.filter(|(_, set)| self.options.explain && !set.descriptor.is_empty()) {
            let ids: Vec<u32> = set.descriptor.iter().take(LEADING_TOKENS).map(|share| share.id).collect();
            let tokens = set.descriptor.iter().zip(reader.stages(kb)?.tokens(&set.lang, &ids)?);
            answer.descriptor.extend(tokens.map(|(share, token)| Token { id: share.id, token, p: share.p }));
        }
        Ok(resolved)
    }
}

//! From records to answers.

use std::collections::BTreeMap;

use polysense_sdk::{Link, Wanted};

use super::answer::{Answer, Candidate, Explanation, Resolved};
use super::candidate_set::{CandidateSense, CandidateSet};
use super::candidates::{CandidateFinder, FoundBy};
use super::cues::PageHistory;
use super::decision::{Decision, Ranked};
use super::profile::{self, SenseVectors};
use super::reader::{Offsets, ProjectedReading, Reader, Request};
use super::scorer::Calibration;
use super::{Candidates, Method, Options, Prefer, broader, detect, nearest};
use crate::fold::fold;
use crate::input::Record;
use crate::lookup::{self, Token};
use crate::point::Point;
use crate::stage::StageOptions;
use crate::store::{self, SenseKey};
use crate::{Error, KnowledgeBase, Progress, Result};

/// A marked text of up to this many letters is read whole, as its writer chose that context.
const READ_WHOLE: usize = 400;

const LEADING_TOKENS: usize = 5;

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
    calibration: Calibration,
    finder: CandidateFinder,
    reader: Reader,
    languages: Vec<String>,
    /// Whether its vectors find senses across languages, and so can serve a text that is no alias.
    searches_unaliased: bool,
}

/// One input that arrives in parts. Answers draw on its earlier records: the links of the same page, and the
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
    history: PageHistory,
    offsets: Offsets,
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
        let calibration = Calibration::read(&kb)?;
        let reader = Reader::new(&kb, stages, progress.clone())?;
        let languages = store::languages(&kb)?;
        let searches_unaliased = store::has_projection(&kb)?;
        Ok(Self { kb, languages, searches_unaliased, calibration, finder: CandidateFinder::default(), reader })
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
            history: PageHistory::default(),
            offsets: Offsets::default(),
        })
    }
}

impl Stream<'_> {
    /// As [`Resolver::resolve`], for the next records.
    pub fn resolve(&mut self, records: &[Record]) -> Result<Vec<Resolved>> {
        let mut sets = self.sets(records)?;
        self.read(records, &mut sets)?;
        records.iter().zip(sets).map(|(record, sets)| self.resolved(record.clone(), &sets)).collect()
    }

    /// As [`Resolver::annotate`], for the next records.
    pub fn annotate(&mut self, records: &[Record]) -> Result<Vec<Resolved>> {
        let mut records = records.to_vec();
        let mut probabilities = Vec::new();
        for Record { lang, sentence, .. } in &mut records {
            let found = detect::detect(self.kb(), lang, &sentence.text, self.options.min_link_probability)?;
            sentence.links = found.iter().map(|(span, _)| Link::new(span.clone(), "")).collect();
            probabilities.extend(found.into_iter().map(|(_, probability)| probability));
        }
        let mut sets = self.sets(&records)?;
        self.read_in_parts(&records, &mut sets, 0)?;
        let resolved = records.into_iter().zip(sets).map(|(record, sets)| self.resolved(record, &sets));
        let mut resolved = resolved.collect::<Result<Vec<_>>>()?;
        for (answer, probability) in resolved.iter_mut().flat_map(|it| &mut it.answers).zip(probabilities) {
            answer.link_probability = Some(probability);
        }
        for Resolved { record, answers } in &mut resolved {
            let mut is_sure = answers.iter().map(|answer| answer.confidence >= self.options.min_confidence);
            record.sentence.links.retain(|_| is_sure.next().unwrap_or(true));
            answers.retain(|answer| answer.confidence >= self.options.min_confidence);
        }
        Ok(resolved)
    }

    pub(crate) fn kb(&self) -> &KnowledgeBase {
        &self.resolver.kb
    }

    /// Finds each link's candidates, with the evidence that needs no model.
    pub(crate) fn sets(&mut self, records: &[Record]) -> Result<Vec<Vec<CandidateSet>>> {
        records.iter().map(|record| self.sets_of(record)).collect()
    }

    /// Adds the model's evidence to the cases that it can change.
    pub(crate) fn read(&mut self, records: &[Record], sets: &mut [Vec<CandidateSet>]) -> Result<()> {
        self.read_in_parts(records, sets, READ_WHOLE)
    }

    pub(crate) fn decide(&self, set: &CandidateSet, options: &Options) -> Result<Decision> {
        let mut decision =
            Decision::new(set, options, &self.resolver.calibration, self.resolver.languages.contains(&set.lang));
        if options.prefer == Prefer::Broader {
            let ancestors =
                |sense| Ok(store::ancestors(self.kb(), sense)?.into_iter().map(|(sense, _)| sense).collect());
            broader::prefer_broader(&mut decision, ancestors)?;
        }
        Ok(decision)
    }

    fn read_in_parts(&mut self, records: &[Record], sets: &mut [Vec<CandidateSet>], whole: usize) -> Result<()> {
        let Some(wanted) = self.wanted() else { return Ok(()) };
        let among_all = self.options.candidates == Candidates::All;
        let explain = self.options.explain;
        let searches_unaliased = self.resolver.searches_unaliased && wanted.context;
        let is_searched = |set: &CandidateSet| among_all || (searches_unaliased && set.is_unaliased());
        let is_read = |set: &CandidateSet| {
            let explained = explain && set.candidates.iter().any(|candidate| candidate.described);
            !set.ignored && (is_searched(set) || explained || set.needs_model())
        };
        let requests = records.iter().zip(&*sets).map(|(record, sets)| {
            let read = record.sentence.links.iter().zip(sets).filter(|(_, set)| is_read(set));
            let mentions = read.map(|(link, set)| (link.span.clone(), set.key.as_str())).collect();
            Request { lang: &record.lang, text: &record.sentence.text, mentions }
        });
        let Resolver { kb, reader, .. } = &mut *self.resolver;
        let offsets = Some(&mut self.offsets).filter(|_| !self.separate_records);
        let projected = reader.read(kb, &requests.collect::<Vec<_>>(), wanted, whole, offsets)?;

        let with_language = records.iter().zip(sets).flat_map(|(record, sets)| {
            sets.iter_mut().filter(|set| is_read(set)).map(|set| (record.lang.as_str(), set))
        });
        let mut read: Vec<(&str, &mut CandidateSet)> = with_language.collect();
        self.search(&mut read, &projected, wanted, is_searched)?;
        for ((lang, set), reading) in read.into_iter().zip(projected) {
            self.compare(lang, set, reading, wanted)?;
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

    fn sets_of(&mut self, record: &Record) -> Result<Vec<CandidateSet>> {
        let Resolver { kb, finder, .. } = &*self.resolver;
        let lang = record.lang.as_str();
        let text = &record.sentence.text;
        let surface = |link: &Link| {
            text.get(link.span.clone()).filter(|surface| !surface.is_empty()).ok_or_else(|| {
                let problem = format!("bytes {} to {} are not a part of the text", link.span.start, link.span.end);
                Error::usage(problem, "give each link the span of its letters")
            })
        };
        let links = &record.sentence.links;
        let keys = links.iter().map(|link| surface(link).map(fold)).collect::<Result<Vec<_>>>()?;
        if self.separate_records {
            self.history = PageHistory::default();
        }
        self.history.enter(lang, &record.title);
        let mut sets = Vec::with_capacity(keys.len());
        for (at, (link, key)) in links.iter().zip(&keys).enumerate() {
            let local_context = self.history.local_context(text, &link.span, &keys, at);
            let mut set = CandidateSet::new(
                lang,
                surface(link)?,
                key.clone(),
                &finder.find(kb, lang, key, |_| true)?,
                &local_context,
            );
            if self.methods.contains(&Method::Combined) {
                set.weigh_cues(kb, &local_context, &[])?;
            }
            sets.push(set);
        }
        self.history.leave(&keys);
        Ok(sets)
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

    fn resolved(&mut self, record: Record, sets: &[CandidateSet]) -> Result<Resolved> {
        let answers = sets.iter().map(|set| self.answer(&record.lang, set)).collect::<Result<_>>()?;
        Ok(Resolved { record, answers })
    }

    fn answer(&mut self, lang: &str, set: &CandidateSet) -> Result<Answer> {
        let Decision { ranking, accepted, pooled } = self.decide(set, &self.options)?;
        let listed = ranking.iter().take(self.options.top).map(|ranked| self.candidate(lang, ranked));
        let candidates = listed.collect::<Result<Vec<_>>>()?;
        let narrower = pooled.iter().map(|&at| self.candidate(lang, &ranking[at])).collect::<Result<_>>()?;
        let mut descriptor = Vec::new();
        if self.options.explain && !set.descriptor.is_empty() {
            let ids: Vec<u32> = set.descriptor.iter().take(LEADING_TOKENS).map(|share| share.id).collect();
            let Resolver { kb, reader, .. } = &mut *self.resolver;
            let tokens = set.descriptor.iter().zip(reader.stages(kb)?.tokens(lang, &ids)?);
            descriptor.extend(tokens.map(|(share, token)| Token { id: share.id, token, p: share.p }));
        }
        Ok(Answer {
            sense: candidates.first().filter(|_| accepted).map(|first| first.sense.clone()),
            confidence: candidates.first().map_or(0.0, |first| first.score),
            candidates,
            narrower,
            link_probability: None,
            descriptor,
        })
    }

    fn candidate(&self, lang: &str, ranked: &Ranked) -> Result<Candidate> {
        let Ranked { candidate, probability, cues, .. } = ranked;
        let explain = || -> Result<Explanation> {
            let mut descriptor = lookup::descriptor(self.kb(), candidate.sense, Some(lang))?;
            descriptor.truncate(LEADING_TOKENS);
            let (distance, radius) = candidate.distance.unzip();
            let CandidateSense { found_by, count, prior, context, .. } = *candidate;
            Ok(Explanation {
                found_by: found_by.name(),
                count,
                prior,
                cues: *cues,
                context,
                distance,
                radius,
                descriptor,
                definition: store::definition(self.kb(), candidate.sense, Some(lang))?,
            })
        };
        let explanation = self.options.explain.then(explain).transpose()?;
        Ok(Candidate {
            sense: lookup::sense_ref(self.kb(), candidate.sense, Some(lang))?,
            score: *probability,
            explanation,
        })
    }
}

//! From records to answers.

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
        Ok(Self { kb, calibration, finder: CandidateFinder::default(), reader })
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
        if !(0.0..=1.0).contains(&options.min_link_probability) || options.top == 0 {
            let remedy = "give a link probability from 0 to 1, and a top of 1 or more";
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
        let mut decision = Decision::new(set, options, &self.resolver.calibration);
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
        let is_read = |set: &CandidateSet| {
            let explained = explain && set.candidates.iter().any(|candidate| candidate.described);
            !set.ignored && (among_all || explained || set.needs_model())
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
        if among_all {
            self.search(&mut read, &projected, wanted)?;
        }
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

    /// Shortlists the closest of all centroids.
    fn search(
        &self,
        read: &mut [(&str, &mut CandidateSet)],
        projected: &[ProjectedReading],
        wanted: Wanted,
    ) -> Result<()> {
        let spaces = &self.resolver.reader.spaces;
        let count = self.options.top.max(nearest::SHORTLIST);
        let shortlist =
            |senses: Vec<SenseKey>| senses.into_iter().map(|it| CandidateSense::new(it, FoundBy::Centroid)).collect();
        let scope =
            |lang| nearest::Scope { space: spaces.key_of(lang), lang: Some(lang).filter(|_| self.own_language_only) };
        let mut scopes: Vec<_> = read.iter().map(|(lang, _)| scope(*lang)).collect();
        scopes.sort_unstable();
        scopes.dedup();
        for searched in scopes {
            let within = read.iter_mut().zip(projected).filter(|((lang, _), _)| scope(*lang) == searched);
            let (mut sets, projected): (Vec<_>, Vec<_>) = within.map(|((_, set), seen)| (set, seen)).unzip();
            if wanted.context {
                let contexts: Vec<&[f32]> = projected.iter().map(|seen| seen.context.as_slice()).collect();
                let found = nearest::by_context(self.kb(), searched, &contexts, count)?;
                sets.iter_mut().zip(found).for_each(|(set, senses)| set.by_context = shortlist(senses));
            }
            if self.methods.contains(&Method::Descriptor) {
                let points: Vec<Point> = projected.iter().map(|seen| Point::new(&seen.descriptor)).collect();
                let found = nearest::by_descriptor(self.kb(), searched, &points, self.options.measure, count)?;
                sets.iter_mut().zip(found).for_each(|(set, senses)| set.by_descriptor = shortlist(senses));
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
        profile::compare(&reading.context, competing);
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

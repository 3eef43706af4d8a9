//! From records to answers.

use polysense_sdk::{Link, Wanted};

use super::answer::{Answer, Candidate, Explanation, Resolved};
use super::candidates::{Finder, FoundBy};
use super::case::{Case, Contender};
use super::cues::Trail;
use super::profile::{self, Profile};
use super::reader::{Observation, Offsets, Reader, Request};
use super::scorer::Calibration;
use super::verdict::{Ranked, Verdict};
use super::{Candidates, Method, Options, Prefer, broader, nearest, spot};
use crate::describe::Point;
use crate::fold::fold;
use crate::input::Record;
use crate::lookup::Token;
use crate::store::SenseKey;
use crate::{Error, KnowledgeBase, Progress, Result, stage};

/// A marked text of up to this many letters is read whole, as its writer chose that context.
const READ_WHOLE: usize = 400;

const LEADING_TOKENS: usize = 5;

/// Resolves mentions against one knowledge base. The model is loaded when a mention first needs it.
pub struct Resolver {
    kb: KnowledgeBase,
    calibration: Calibration,
    finder: Finder,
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
    trail: Trail,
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
        Self::with_stages(kb, stage::Options::default(), &Progress::silent())
    }

    pub(crate) fn with_stages(kb: KnowledgeBase, stages: stage::Options, progress: &Progress) -> Result<Self> {
        // A mention takes many small queries, and locking the file for each took longer than they did. Builds
        // replace a file by renaming, so keeping the reader's lock hinders none.
        kb.sql().execute_batch("PRAGMA locking_mode = EXCLUSIVE")?;
        kb.set_cache(32 << 20)?;
        let calibration = Calibration::read(&kb)?;
        let reader = Reader::new(&kb, stages, progress.clone())?;
        Ok(Self { kb, calibration, finder: Finder::default(), reader })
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
        if (among_all || by_centroid) && !self.has_centroids()? {
            let remedy = "use --method prior with --candidates aliases, or build it with a model and enough mentions";
            return Err(Error::usage(format!("{} has no centroids", self.kb.path().display()), remedy));
        }
        let (trail, offsets) = Default::default();
        Ok(Stream {
            resolver: self,
            options: options.clone(),
            methods,
            own_language_only: false,
            separate_records: false,
            trail,
            offsets,
        })
    }

    pub(crate) fn has_centroids(&self) -> Result<bool> {
        Ok(self.kb.select_one("SELECT 1 FROM centroids LIMIT 1", [], |_| Ok(()))?.is_some())
    }
}

impl Stream<'_> {
    /// As [`Resolver::resolve`], for the next records.
    pub fn resolve(&mut self, records: &[Record]) -> Result<Vec<Resolved>> {
        let mut cases = self.cases(records)?;
        self.read(records, &mut cases)?;
        records.iter().zip(cases).map(|(record, cases)| self.resolved(record.clone(), &cases)).collect()
    }

    /// As [`Resolver::annotate`], for the next records.
    pub fn annotate(&mut self, records: &[Record]) -> Result<Vec<Resolved>> {
        let mut records = records.to_vec();
        let mut probabilities = Vec::new();
        for Record { lang, sentence, .. } in &mut records {
            let found = spot::spot(self.kb(), lang, &sentence.text, self.options.min_link_probability)?;
            sentence.links = found.iter().map(|(span, _)| Link::new(span.clone(), "")).collect();
            probabilities.extend(found.into_iter().map(|(_, probability)| probability));
        }
        let mut cases = self.cases(&records)?;
        self.read_in_parts(&records, &mut cases, 0)?;
        let resolved = records.into_iter().zip(cases).map(|(record, cases)| self.resolved(record, &cases));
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
    pub(crate) fn cases(&mut self, records: &[Record]) -> Result<Vec<Vec<Case>>> {
        records.iter().map(|record| self.cases_of(record)).collect()
    }

    /// Adds the model's evidence to the cases that it can change.
    pub(crate) fn read(&mut self, records: &[Record], cases: &mut [Vec<Case>]) -> Result<()> {
        self.read_in_parts(records, cases, READ_WHOLE)
    }

    pub(crate) fn decide(&self, case: &Case, options: &Options) -> Result<Verdict> {
        let mut verdict = Verdict::new(case, options, &self.resolver.calibration);
        if options.prefer == Prefer::Broader {
            let ancestors = |sense| Ok(self.kb().ancestors(sense)?.into_iter().map(|(sense, _)| sense).collect());
            broader::prefer_broader(&mut verdict, ancestors)?;
        }
        Ok(verdict)
    }

    fn read_in_parts(&mut self, records: &[Record], cases: &mut [Vec<Case>], whole: usize) -> Result<()> {
        let Some(wanted) = self.wanted() else { return Ok(()) };
        let among_all = self.options.candidates == Candidates::All;
        let explain = self.options.explain;
        let is_read = |case: &Case| {
            let explained = explain && case.contenders.iter().any(|contender| contender.described);
            !case.ignored && (among_all || explained || case.needs_model())
        };
        let requests = records.iter().zip(&*cases).map(|(record, cases)| {
            let read = record.sentence.links.iter().zip(cases).filter(|(_, case)| is_read(case));
            let mentions = read.map(|(link, case)| (link.span.clone(), case.key.as_str())).collect();
            Request { lang: &record.lang, text: &record.sentence.text, mentions }
        });
        let Resolver { kb, reader, .. } = &mut *self.resolver;
        let offsets = Some(&mut self.offsets).filter(|_| !self.separate_records);
        let observations = reader.read(kb, &requests.collect::<Vec<_>>(), (wanted, whole), offsets)?;

        let with_language = records.iter().zip(cases).flat_map(|(record, cases)| {
            cases.iter_mut().filter(|case| is_read(case)).map(|case| (record.lang.as_str(), case))
        });
        let mut read: Vec<(&str, &mut Case)> = with_language.collect();
        if among_all {
            self.search(&mut read, &observations, wanted)?;
        }
        for ((lang, case), observation) in read.into_iter().zip(observations) {
            self.compare(lang, case, observation, wanted)?;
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

    fn cases_of(&mut self, record: &Record) -> Result<Vec<Case>> {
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
            self.trail = Trail::default();
        }
        self.trail.enter(lang, &record.title);
        let mut cases = Vec::with_capacity(keys.len());
        for (at, (link, key)) in links.iter().zip(&keys).enumerate() {
            let surroundings = self.trail.surroundings(text, &link.span, &keys, at);
            let mut case =
                Case::new(lang, surface(link)?, key.clone(), &finder.find(kb, (lang, key), |_| true)?, &surroundings);
            if self.methods.contains(&Method::Combined) {
                case.weigh_cues(kb, &surroundings, &[])?;
            }
            cases.push(case);
        }
        self.trail.leave(&keys);
        Ok(cases)
    }

    /// Shortlists the closest of all centroids.
    fn search(&self, read: &mut [(&str, &mut Case)], observations: &[Observation], wanted: Wanted) -> Result<()> {
        let spaces = &self.resolver.reader.spaces;
        let count = self.options.top.max(nearest::SHORTLIST);
        let shortlist =
            |senses: Vec<SenseKey>| senses.into_iter().map(|it| Contender::new(it, FoundBy::Centroid)).collect();
        let scope = |lang| (spaces.key_of(lang), Some(lang).filter(|_| self.own_language_only));
        let mut scopes: Vec<_> = read.iter().map(|(lang, _)| scope(*lang)).collect();
        scopes.sort_unstable();
        scopes.dedup();
        for searched in scopes {
            let within = read.iter_mut().zip(observations).filter(|((lang, _), _)| scope(*lang) == searched);
            let (mut cases, observations): (Vec<_>, Vec<_>) = within.map(|((_, case), seen)| (case, seen)).unzip();
            if wanted.context {
                let contexts: Vec<&[f32]> = observations.iter().map(|seen| seen.context.as_slice()).collect();
                let found = nearest::by_context(self.kb(), searched, &contexts, count)?;
                cases.iter_mut().zip(found).for_each(|(case, senses)| case.by_context = shortlist(senses));
            }
            if self.methods.contains(&Method::Descriptor) {
                let points: Vec<Point> = observations.iter().map(|seen| Point::new(&seen.descriptor)).collect();
                let found = nearest::by_descriptor(self.kb(), searched, (&points, self.options.measure), count)?;
                cases.iter_mut().zip(found).for_each(|(case, senses)| case.by_descriptor = shortlist(senses));
            }
        }
        Ok(())
    }

    /// Compares what the model made of a mention with each candidate's centroid.
    fn compare(&self, lang: &str, case: &mut Case, observation: Observation, wanted: Wanted) -> Result<()> {
        let kb = self.kb();
        let space = self.resolver.reader.spaces.key_of(lang);
        let alias = case.ambiguous_alias().map(str::to_owned);
        let point = Point::new(&observation.descriptor);
        let measure = self.options.measure;
        let contenders = case.contenders.iter_mut().chain(&mut case.by_context).chain(&mut case.by_descriptor);
        let mut rivals = Vec::new();
        for contender in contenders.filter(|contender| contender.described) {
            if wanted.descriptor {
                let own = Some(lang).filter(|_| self.own_language_only);
                if let Some(centroid) = kb.centroid_in(space, contender.sense, own)? {
                    contender.measure(measure, &point, &centroid.tokens, centroid.radius);
                }
            }
            if wanted.context {
                let by_alias = contender.found_by != FoundBy::Centroid;
                let profile = Profile::read(kb, (contender.sense, space), lang, alias.as_deref().filter(|_| by_alias))?;
                let profile = if self.own_language_only { profile.and_then(Profile::in_own_language) } else { profile };
                rivals.extend(profile.map(|profile| (contender, profile)));
            }
        }
        profile::compare(&observation.context, rivals);
        case.descriptor = observation.descriptor;
        Ok(())
    }

    fn resolved(&mut self, record: Record, cases: &[Case]) -> Result<Resolved> {
        let answers = cases.iter().map(|case| self.answer(&record.lang, case)).collect::<Result<_>>()?;
        Ok(Resolved { record, answers })
    }

    fn answer(&mut self, lang: &str, case: &Case) -> Result<Answer> {
        let Verdict { ranking, accepted, pooled } = self.decide(case, &self.options)?;
        let listed = ranking.iter().take(self.options.top).map(|ranked| self.candidate(lang, ranked));
        let candidates = listed.collect::<Result<Vec<_>>>()?;
        let narrower = pooled.iter().map(|&at| self.candidate(lang, &ranking[at])).collect::<Result<_>>()?;
        let mut descriptor = Vec::new();
        if self.options.explain && !case.descriptor.is_empty() {
            let ids: Vec<u32> = case.descriptor.iter().take(LEADING_TOKENS).map(|share| share.id).collect();
            let Resolver { kb, reader, .. } = &mut *self.resolver;
            let tokens = case.descriptor.iter().zip(reader.stages(kb)?.tokens(lang, &ids)?);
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
        let Ranked { contender, probability, cues, .. } = ranked;
        let explain = || -> Result<Explanation> {
            let mut descriptor = self.kb().descriptor(contender.sense, Some(lang))?;
            descriptor.truncate(LEADING_TOKENS);
            let (distance, radius) = contender.distance.unzip();
            let Contender { found_by, count, prior, context, .. } = *contender;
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
        Ok(Candidate { sense: self.kb().sense_ref(contender.sense, Some(lang))?, score: *probability, explanation })
    }
}

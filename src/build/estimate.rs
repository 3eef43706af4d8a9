//! `--dry-run`: builds the start of each input at two sizes, and extrapolates.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{DecimalBytes, HumanCount, HumanDuration};
use serde::Serialize;

use super::link::INVENTORY;
use super::pipeline::Pipeline;
use super::plan::Stamp;
use super::rates::Rates;
use super::sample::HEAD_MENTIONS;
use super::shards::Shard;
use super::state::Inventory;
use super::{Build, Settings};
use crate::stage::Stages;
use crate::work::{Role, WorkDir, size_of};
use crate::{Error, Progress, Result, model};

/// The compressed bytes of all dumps that the larger partial reads.
const SAMPLE_BYTES: u64 = 12 << 20;
/// Less than this of a file may not hold one whole block of bzip2.
const MIN_SAMPLE_BYTES: u64 = 1 << 20;
/// The work files of a mention that the prompted model reads, of one that an encoder reads, and of a name.
const PROMPTED_BYTES: f64 = 4_000.0;
const ENCODED_BYTES: f64 = 950.0;
const NAME_BYTES: f64 = 550.0;
/// What the file gains for a described sense, without and with an encoder, and for a name.
const CENTROID_BYTES: [f64; 2] = [8_000.0, 2_500.0];
const NAME_VECTOR_BYTES: f64 = 250.0;
/// The size of a file without vectors, beside that of its inventory.
const FILE_SHARE: f64 = 1.7;
/// The copies of the draft that publishing keeps to resume from.
const DRAFTS: u64 = 2;
/// The time of publishing, beside that of linking and sampling.
const PUBLISH_SHARE: f64 = 1.5;
/// The time of fitting, describing, indexing and calibrating, beside that of inference without an encoder and with one.
const DESCRIBE_SHARE: [f64; 2] = [0.1, 0.15];

/// What a build would take.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Estimate {
    input_bytes: u64,
    sampled_bytes: u64,
    download_bytes: u64,
    mentions: u64,
    senses: u64,
    described: u64,
    sampled: u64,
    named: u64,
    /// The mentions that the prompted model reads beside an encoder.
    prompted: u64,
    work_bytes: u64,
    kb_bytes: u64,
    free_bytes: Option<u64>,
    /// `None` without a model, and where it has yet to be fetched.
    mentions_per_second: Option<f64>,
    inference_seconds: Option<u64>,
    /// Fitting, describing, indexing and calibrating. It is a part of `other_seconds`.
    describe_seconds: u64,
    /// All but downloads and inference.
    other_seconds: u64,
}

/// The start of a file, standing for `whole` bytes of input.
struct InputStart {
    path: PathBuf,
    bytes: u64,
    whole: u64,
}

/// What one partial build measured.
#[derive(Clone, Copy, Default)]
struct PartialBuild {
    bytes: f64,
    seconds: f64,
    mentions: f64,
    languages: f64,
    senses: f64,
    described: f64,
    sampled: f64,
    work_bytes: f64,
    inventory_bytes: f64,
    named: f64,
    prompted: f64,
    /// Whether a head will give descriptors once the sample is large enough.
    can_teach: bool,
    rates: Option<Rates>,
}

impl Build {
    /// Writes nothing but temporary files, and downloads only the start of each dump.
    pub(crate) fn estimate(&self, progress: &Progress) -> Result<Estimate> {
        self.check()?;
        if self.add || !self.reads_text() {
            return Err(Error::usage(
                "--dry-run estimates a whole build from dumps or sentences",
                "leave out --add, and give those",
            ));
        }
        let folder = tempfile::tempdir().map_err(Error::io("write in", &std::env::temp_dir()))?;
        let mut estimate = Estimate::default();
        let (local, starts) = self.starts(folder.path(), &mut estimate, progress)?;
        estimate.input_bytes = starts.iter().map(|start| start.whole).sum();
        estimate.sampled_bytes = starts.iter().map(|start| start.bytes).sum();

        let mut options = self.stages.clone();
        options.default_encoder.get_or_insert_with(|| model::DEFAULT_ENCODER.to_owned());
        let stages = Stages::for_build(&options, progress)?.with_parts(&self.settings.parts);
        let has_encoder = stages.encoder_name().is_none_or(|name| model::is_at_hand(model::split_depth(&name).0));
        let is_timed = !self.settings.no_model && has_encoder && model::is_at_hand(&stages.model_name());
        let large = local.partial(&starts, 1, &stages, is_timed, &folder.path().join("large"))?;
        let is_whole = estimate.sampled_bytes >= estimate.input_bytes;
        let small =
            if is_whole { large } else { local.partial(&starts, 2, &stages, false, &folder.path().join("small"))? };
        let growth = if is_whole { 1.0 } else { estimate.input_bytes as f64 / large.bytes };
        estimate.extrapolate(small, large, growth, &self.settings);
        estimate.free_bytes = crate::files::free_space(&self.work_root());
        Ok(estimate)
    }

    /// Returns the build with its local files found, and the same share of each language's dumps.
    fn starts(&self, folder: &Path, estimate: &mut Estimate, progress: &Progress) -> Result<(Self, Vec<InputStart>)> {
        if self.dumps.iter().chain(&self.sentences).chain(&self.wikidata).any(|path| path.as_os_str() == "-") {
            return Err(Error::usage("--dry-run would use up standard input", "give it files"));
        }
        let mut local = self.clone();
        let mut firsts = Vec::new();
        if let Some(downloads) = self.downloads(progress)? {
            estimate.download_bytes = downloads.missing_bytes();
            firsts = downloads.fetch_samples(SAMPLE_BYTES / 2, folder, progress)?;
        } else {
            let sources = self.local_sources(progress)?;
            let mut by_language = BTreeMap::new();
            for dump in sources.dumps {
                by_language.entry(dump.lang).or_insert((dump.path.clone(), 0)).1 += Stamp::of(&dump.path)?.bytes;
            }
            firsts.extend(by_language.into_values());
            local.wikidata = sources.wikidata;
        }
        let share = SAMPLE_BYTES as f64 / firsts.iter().map(|(_, whole)| *whole as f64).sum::<f64>();
        let start = |(path, whole): (PathBuf, u64)| {
            let bytes = ((whole as f64 * share) as u64).max(MIN_SAMPLE_BYTES).min(Stamp::of(&path)?.bytes);
            Ok(InputStart { path, bytes, whole })
        };
        let starts = firsts.into_iter().map(start).collect::<Result<_>>()?;
        Ok((local, starts))
    }

    /// Links and samples a `divisor`-th of each start.
    fn partial(
        &self,
        starts: &[InputStart],
        divisor: u64,
        stages: &Stages,
        is_timed: bool,
        folder: &Path,
    ) -> Result<PartialBuild> {
        let silent = Progress::silent();
        let mut build = self.clone();
        let mut partial = PartialBuild::default();
        let work = WorkDir::open(&folder.join("work"), Role::Build, &silent)?;
        build.dumps.clear();
        for start in starts {
            build.dumps.push(copy_start(&start.path, start.bytes / divisor, folder)?);
            partial.bytes += (start.bytes / divisor) as f64;
        }
        // Wikidata's own dumps are cut short too, and their time and room are scaled with the rest.
        let cut = |path: &PathBuf| copy_start(path, SAMPLE_BYTES, folder);
        build.wikidata = self.wikidata.iter().map(cut).collect::<Result<_>>()?;
        build.mirror = None;
        build.date = None;
        build.settings.allow_truncated = true;
        build.settings.max_senses = None;

        let started = Instant::now();
        let plan = build.plan(None, &work, &silent)?;
        let pipeline = Pipeline::new(&plan, stages, &work, &silent);
        let inventory = pipeline.link(&pipeline.extract(Shard::ONLY)?)?;
        let (sample, size) = pipeline.draw_sample(&inventory)?;
        let Inventory { linked, summary } = inventory;
        partial.seconds = started.elapsed().as_secs_f64();
        partial.mentions = summary.languages.values().map(|volume| volume.mentions as f64).sum();
        partial.languages = summary.languages.len() as f64;
        partial.senses = summary.senses as f64;
        partial.work_bytes = size_of(work.root()) as f64;
        partial.inventory_bytes = size_of(&work.step_path(&linked.inventory).join(INVENTORY)) as f64;
        if !self.settings.no_model {
            partial.described = size.senses as f64;
            partial.sampled = size.mentions.values().sum::<u64>() as f64;
            partial.named = size.named as f64;
            partial.prompted = size.prompts as f64;
            partial.can_teach = summary.languages.keys().all(|lang| stages.can_teach(lang));
            if is_timed && size.senses > 0 {
                partial.rates = Some(Rates::measure(&work.step_path(&sample), stages)?);
            }
        }
        Ok(partial)
    }
}

/// The copy keeps the file's name, which may tell its language.
fn copy_start(path: &Path, bytes: u64, folder: &Path) -> Result<PathBuf> {
    let copy = tempfile::tempdir_in(folder)
        .map_err(Error::io("write in", folder))?
        .keep()
        .join(path.file_name().unwrap_or_default());
    let mut start = File::open(path).map_err(Error::io("read", path))?.take(bytes);
    File::create(&copy).and_then(|mut file| io::copy(&mut start, &mut file)).map_err(Error::io("write", &copy))?;
    Ok(copy)
}

impl Estimate {
    /// `growth` is how many times larger the input is than the larger partial's.
    fn extrapolate(&mut self, small: PartialBuild, large: PartialBuild, growth: f64, settings: &Settings) {
        // Distinct things grow by a power of the text, as a vocabulary does.
        let by_power = |of: fn(&PartialBuild) -> f64| {
            let power = (of(&large) / of(&small)).ln() / (large.mentions / small.mentions).ln();
            of(&large) * growth.powf(if power.is_finite() { power.clamp(0.5, 1.0) } else { 1.0 })
        };
        // The rest grows with the text, above what a build of nothing costs.
        let by_slope = |of: fn(&PartialBuild) -> f64| {
            let per_byte = (of(&large) - of(&small)) / (large.bytes - small.bytes);
            let at_least = of(&large) / large.bytes / 4.0;
            if growth > 1.0 { of(&large) + per_byte.max(at_least) * large.bytes * (growth - 1.0) } else { of(&large) }
        };
        let mut described = by_power(|partial| partial.described);
        let mut sampled = by_power(|partial| partial.sampled);
        let mut named = by_power(|partial| partial.named);
        if let Some(most) = settings.max_senses.map(f64::from) {
            if most < described {
                // The most linked senses fill their samples in most languages.
                sampled = sampled.min(most * f64::from(settings.max_mentions) * large.languages);
                described = most;
            }
            named = named.min(most - described);
        }
        let has_encoder = large.prompted > 0.0;
        let prompted = match large.can_teach {
            true => sampled.min(HEAD_MENTIONS as f64),
            false => sampled * large.prompted / large.sampled.max(1.0),
        };
        self.mentions = (large.mentions * growth) as u64;
        self.senses = by_power(|partial| partial.senses) as u64;
        self.described = described as u64;
        self.sampled = sampled as u64;
        self.named = named as u64;
        self.prompted = prompted as u64;
        let centroids = described * CENTROID_BYTES[usize::from(has_encoder)];
        let readings = sampled * if has_encoder { ENCODED_BYTES } else { PROMPTED_BYTES }
            + named * NAME_BYTES
            + prompted * ENCODED_BYTES;
        self.kb_bytes =
            (by_power(|partial| partial.inventory_bytes) * FILE_SHARE + centroids + named * NAME_VECTOR_BYTES) as u64;
        self.work_bytes =
            (by_slope(|partial| partial.work_bytes) + readings + centroids) as u64 + DRAFTS * self.kb_bytes;
        let inference =
            large.rates.map(|rates| sampled / rates.mentions + named / rates.names + prompted / rates.prompts);
        self.mentions_per_second = large.rates.map(|rates| rates.mentions);
        self.inference_seconds = inference.map(|seconds| seconds.ceil() as u64);
        self.describe_seconds = (inference.unwrap_or(0.0) * DESCRIBE_SHARE[usize::from(has_encoder)]).ceil() as u64;
        self.other_seconds =
            ((1.0 + PUBLISH_SHARE) * by_slope(|partial| partial.seconds)).ceil() as u64 + self.describe_seconds;
    }

    /// The estimate as a table for people.
    pub(crate) fn rows(&self) -> Vec<Vec<String>> {
        let time = |seconds| HumanDuration(Duration::from_secs(seconds));
        let [input, sample, download, work, kb] =
            [self.input_bytes, self.sampled_bytes, self.download_bytes, self.work_bytes, self.kb_bytes]
                .map(DecimalBytes);
        let [mentions, senses, described, sampled] =
            [self.mentions, self.senses, self.described, self.sampled].map(HumanCount);
        let free = self.free_bytes.map(|free| format!(" ({} free)", DecimalBytes(free))).unwrap_or_default();
        let beside = match self.prompted {
            0 => String::new(),
            prompted => format!(", {} names and {} prompts", HumanCount(self.named), HumanCount(prompted)),
        };
        let inference = match (self.inference_seconds, self.mentions_per_second) {
            (Some(seconds), Some(rate)) => format!("about {} at {rate:.0} mentions a second", time(seconds)),
            _ if self.sampled == 0 => "none".into(),
            _ => "not timed, as a model has yet to be downloaded (a build fetches it)".into(),
        };
        [
            ("Dumps", format!("{input}, of which {sample} were read for this estimate")),
            ("Download", download.to_string()),
            ("Mentions", format!("about {mentions}, of {senses} senses")),
            ("To infer", format!("about {sampled} mentions of {described} senses{beside}")),
            ("Disk", format!("about {work} of work files and {kb} for the knowledge base{free}")),
            ("Time to infer", inference),
            (
                "Time for the rest",
                format!("about {} to link, describe and publish, besides the download", time(self.other_seconds)),
            ),
        ]
        .map(|(name, value)| vec![name.to_owned(), value])
        .into()
    }
}

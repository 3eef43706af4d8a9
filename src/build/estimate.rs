//! `--dry-run`: builds the start of each input at two sizes, and extrapolates.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indicatif::{DecimalBytes, HumanCount, HumanDuration};
use polysense_sdk::Wanted;
use serde::Serialize;

use super::link::INVENTORY;
use super::pipeline::Pipeline;
use super::plan::Stamp;
use super::sample::Sample;
use super::shards::Shard;
use super::state::Inventory;
use super::{Build, Settings, infer};
use crate::stage::Stages;
use crate::work::{Role, WorkDir, size_of};
use crate::{Error, Progress, Result, model};

/// The compressed bytes of all dumps that the larger partial reads.
const SAMPLE_BYTES: u64 = 12 << 20;
/// Less than this of a file may not hold one whole block of bzip2.
const MIN_SAMPLE_BYTES: u64 = 1 << 20;
const TIMED_MENTIONS: usize = 64;

/// A cached reading and a stored centroid of a base-sized model.
const READING_BYTES: f64 = 4_000.0;
const CENTROID_BYTES: f64 = 8_000.0;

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
    work_bytes: u64,
    kb_bytes: u64,
    free_bytes: Option<u64>,
    /// `None` without a model, and where it has yet to be fetched.
    mentions_per_second: Option<f64>,
    inference_seconds: Option<u64>,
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
    mentions_per_second: Option<f64>,
}

impl Build {
    /// Writes nothing but temporary files, and downloads only the start of each dump.
    pub(crate) fn estimate(&self, progress: &Progress) -> Result<Estimate> {
        self.check()?;
        let folder = tempfile::tempdir().map_err(Error::io("write in", &std::env::temp_dir()))?;
        let mut estimate = Estimate::default();
        let (local, starts) = self.starts(folder.path(), &mut estimate, progress)?;
        estimate.input_bytes = starts.iter().map(|start| start.whole).sum();
        estimate.sampled_bytes = starts.iter().map(|start| start.bytes).sum();

        let stages = Stages::for_build(&self.stages, progress)?;
        let is_timed = !self.settings.no_model && model::is_at_hand(&stages.model_name());
        let large = local.partial(&starts, 1, &stages, is_timed, &folder.path().join("large"))?;
        let is_whole = estimate.sampled_bytes >= estimate.input_bytes;
        let small =
            if is_whole { large } else { local.partial(&starts, 2, &stages, false, &folder.path().join("small"))? };
        let growth = if is_whole { 1.0 } else { estimate.input_bytes as f64 / large.bytes };
        estimate.extrapolate(small, large, growth, &self.settings);
        let out = std::path::absolute(self.work_root()).map_err(Error::io("find", &self.out))?;
        estimate.free_bytes = out.ancestors().find_map(|folder| fs4::available_space(folder).ok());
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
        let plan = build.plan(&work, &silent)?;
        let pipeline = Pipeline::new(&plan, stages, &work, &silent);
        let Inventory { linked, summary } = pipeline.link(&pipeline.extract(Shard::ONLY)?)?;
        let drawn = (!self.settings.no_model).then(|| pipeline.draw_sample(&linked)).transpose()?;
        partial.seconds = started.elapsed().as_secs_f64();
        partial.mentions = summary.languages.values().map(|volume| volume.mentions as f64).sum();
        partial.languages = summary.languages.len() as f64;
        partial.senses = summary.senses as f64;
        partial.work_bytes = size_of(work.root()) as f64;
        partial.inventory_bytes = size_of(&work.step_path(&linked.inventory).join(INVENTORY)) as f64;
        if let Some((sample, size)) = drawn {
            partial.described = size.senses as f64;
            partial.sampled = size.mentions.values().sum::<u64>() as f64;
            if is_timed && size.senses > 0 {
                partial.mentions_per_second = Some(time_model(Sample::open(&work.step_path(&sample))?, stages)?);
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

fn time_model(mut sample: Sample, stages: &Stages) -> Result<f64> {
    let mut mentions = Vec::new();
    while let Some((_, of_sense)) = sample.next_sense()? {
        mentions.extend(of_sense);
    }
    fastrand::Rng::with_seed(0).shuffle(&mut mentions);
    mentions.truncate(TIMED_MENTIONS);
    let passages = infer::passages(&mentions);
    // The first call loads the model.
    stages.infer(&passages[..passages.len().min(4)], Wanted::BOTH)?;
    let started = Instant::now();
    stages.infer(&passages, Wanted::BOTH)?;
    Ok(mentions.len() as f64 / started.elapsed().as_secs_f64())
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
        if let Some(most) = settings.max_senses.map(f64::from).filter(|most| *most < described) {
            // The most linked senses fill their samples in most languages.
            let per_sense = f64::from(settings.max_mentions) * large.languages;
            described = most;
            sampled = sampled.min(most * per_sense);
        }
        self.mentions = (large.mentions * growth) as u64;
        self.senses = by_power(|partial| partial.senses) as u64;
        self.described = described as u64;
        self.sampled = sampled as u64;
        self.kb_bytes = (by_power(|partial| partial.inventory_bytes) * 1.2 + described * CENTROID_BYTES) as u64;
        self.work_bytes =
            (by_slope(|partial| partial.work_bytes) + sampled * READING_BYTES + described * CENTROID_BYTES) as u64;
        // Publishing passes over the pages about as long again as linking did.
        self.other_seconds = (2.0 * by_slope(|partial| partial.seconds)).ceil() as u64;
        self.mentions_per_second = large.mentions_per_second;
        self.inference_seconds = large.mentions_per_second.map(|rate| (sampled / rate).ceil() as u64);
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
        let inference = match (self.inference_seconds, self.mentions_per_second) {
            (Some(seconds), Some(rate)) => format!("about {} at {rate:.0} mentions a second", time(seconds)),
            _ if self.sampled == 0 => "none".into(),
            _ => "not timed, as the model has yet to be downloaded (`polysense demo` fetches it)".into(),
        };
        [
            ("Dumps", format!("{input}, of which {sample} were read for this estimate")),
            ("Download", download.to_string()),
            ("Mentions", format!("about {mentions}, of {senses} senses")),
            ("To infer", format!("about {sampled} mentions of {described} senses")),
            ("Disk", format!("about {work} of work files and {kb} for the knowledge base{free}")),
            ("Time to infer", inference),
            ("Time for the rest", format!("about {}, besides the download", time(self.other_seconds))),
        ]
        .map(|(name, value)| vec![name.to_owned(), value])
        .into()
    }
}

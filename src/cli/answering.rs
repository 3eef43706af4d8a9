//! Answering texts as they arrive, for `resolve` and `annotate`.

use std::collections::BTreeSet;
use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Duration;

use crossbeam_channel::Receiver;

use super::answers::{AnswerFormat, AnswerWriter, Place, Print};
use super::export::format_of;
use super::text_args::TextArgs;
use super::{Console, Outcome};
use crate::input::{Document, Documents, Markup, Record};
use crate::progress::Unit;
use crate::resolve::{Resolved, Stream};
use crate::{Progress, Result, export, lookup};

/// What a batch may hold for each thread. The model is fastest on large ones, but the output should not lag far.
const BATCH_RECORDS: usize = 256;
const BATCH_BYTES: usize = 1 << 17;

/// A batch is closed when no text has come for this long, since its sender may be waiting for the answer.
const PATIENCE: Duration = Duration::from_millis(2);

#[derive(Debug, clap::Args)]
pub(super) struct AnsweringArgs {
    #[command(flatten)]
    text: TextArgs,

    /// Write JSON lines, or for .csv, .tsv and .parquet a row for each linked mention; .gz and .zst compress
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl AnsweringArgs {
    /// Resolves the marked mentions, or without markup finds the mentions first.
    pub(super) fn answer(
        &self,
        stream: Stream,
        markup: Markup,
        print: Print,
        console: &mut Console,
    ) -> Result<Outcome> {
        let out = self.out.as_deref().filter(|out| out.as_os_str() != "-");
        let progress = console.progress.clone();
        let documents = self.text.documents(markup, out, &progress)?;
        let unit = if self.text.column.is_some() { "row" } else { "line" };
        let is_lone_file = matches!(&self.text.input[..], [path] if !path.is_dir());
        // A bar would be torn by answers on the same terminal.
        let shows_bar = out.is_some() || !std::io::stdout().is_terminal();
        let mut run =
            Run { stream, markup, unit, progress: &progress, is_lone_file, shows_bar, counts: Counts::default() };
        if let Some(path) = out {
            let format: AnswerFormat = format_of(path, "")?;
            export::save(path, |sink| {
                run.answer_all(documents, AnswerWriter::to_file(sink, format, unit)?)?;
                // Even without a row the file is replaced, or an earlier run's answers would pass for these.
                Ok(1)
            })?;
            let Counts { texts, linked, .. } = run.counts;
            progress.note(format_args!("Wrote {} (texts: {texts}, linked mentions: {linked})", path.display()));
        } else {
            run.answer_all(documents, AnswerWriter::to_console(console, print, unit))?;
        }
        if run.counts.with_candidates == 0 {
            progress.note("no mention with a known sense was found");
            return Ok(Outcome::NothingFound);
        }
        Ok(Outcome::Done)
    }
}

#[derive(Default)]
struct Counts {
    texts: usize,
    with_candidates: usize,
    linked: usize,
}

struct Run<'a> {
    stream: Stream<'a>,
    markup: Markup,
    unit: &'static str,
    progress: &'a Progress,
    is_lone_file: bool,
    shows_bar: bool,
    counts: Counts,
}

impl Run<'_> {
    /// Answers whatever has arrived and flushes, so that a program can write a line and wait for its answer.
    fn answer_all(&mut self, mut documents: Documents, mut writer: AnswerWriter) -> Result<()> {
        let (sender, receiver) = crossbeam_channel::bounded(BATCH_RECORDS);
        // After an error it is not joined, as it may be waiting for a terminal.
        let reading = std::thread::spawn(move || documents.try_for_each(|document| sender.send(document).ok()));
        let bar = if self.shows_bar { self.progress.clone() } else { Progress::silent() };
        let task = bar.task("Linking", 0, Unit::Items("texts"));
        let mut languages = BTreeSet::new();
        loop {
            let (batch, failure) = next_batch(&receiver);
            let (records, places): (Vec<_>, Vec<_>) = batch.into_iter().map(|document| self.split(document)).unzip();
            let answered = match self.markup {
                Markup::Brackets => self.stream.resolve(&records)?,
                Markup::None => self.stream.annotate(&records)?,
            };
            for (resolved, place) in answered.iter().zip(&places) {
                self.count(resolved, &mut languages)?;
                writer.write(resolved, place)?;
            }
            writer.flush()?;
            failure?;
            task.advance(records.len() as u64)?;
            if records.is_empty() {
                // The input has ended, unless its reader panicked, which must not pass for a whole answer.
                reading.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                return writer.finish();
            }
        }
    }

    fn split(&self, Document { mut record, file, number, is_json }: Document) -> (Record, Place) {
        // One file of records gets the same answers as those records on standard input.
        if let Some(file) = file.as_ref().filter(|_| !(self.is_lone_file && is_json)) {
            record.add_field("file", file.to_string_lossy());
        }
        if let Some(number) = number {
            record.add_field(self.unit, number);
        }
        (record, Place { file, number })
    }

    /// Counts a text's answers, and says once for each language if the knowledge base lacks it.
    fn count(&mut self, resolved: &Resolved, languages: &mut BTreeSet<String>) -> Result<()> {
        let with_candidates = resolved.answers.iter().filter(|answer| !answer.candidates.is_empty()).count();
        self.counts.texts += 1;
        self.counts.with_candidates += with_candidates;
        self.counts.linked += resolved.answers.iter().filter(|answer| answer.sense.is_some()).count();
        let lang = &resolved.record.lang;
        if with_candidates == 0
            && !lang.is_empty()
            && languages.insert(lang.clone())
            && let Some(missing) = lookup::missing_language(self.stream.kb(), Some(lang))?
        {
            self.progress.note(format_args!("{missing}; `resolve --candidates all` reads any language"));
        }
        Ok(())
    }
}

/// Waits for one text and takes those that are ready behind it. An error comes after the texts before it.
fn next_batch(receiver: &Receiver<Result<Document>>) -> (Vec<Document>, Result<()>) {
    let threads = rayon::current_num_threads();
    let mut batch = Vec::new();
    let mut bytes = 0;
    for document in receiver.recv().into_iter().chain(std::iter::from_fn(|| receiver.recv_timeout(PATIENCE).ok())) {
        match document {
            Ok(document) => {
                bytes += document.record.sentence.text.len();
                batch.push(document);
            }
            Err(error) => return (batch, Err(error)),
        }
        if batch.len() == BATCH_RECORDS * threads || bytes >= BATCH_BYTES * threads {
            break;
        }
    }
    (batch, Ok(()))
}

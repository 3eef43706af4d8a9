//! Training corpora: one streaming pass from a dump to train, dev and test files.

mod article;
mod filter;
mod folder;
mod format;
mod items;
mod lengths;
mod markdown;
mod output;
mod plot;
mod report;
mod section;
mod settings;
mod split;
mod tokenizer;
mod tokens;

use polysense_wikitext::WikitextExtractor;

use crate::dump::{self, Dump, DumpPage, Repeats, Summary, Version};
use crate::progress::Unit;
use crate::stage::{StageOptions, Stages};
use crate::{Error, Progress, Result};
use article::{Converter, Page};
use folder::PendingFolder;
pub(crate) use format::Format;
use items::Items;
use output::Output;
pub(crate) use report::Report;
pub(crate) use settings::{Compression, Keep, Settings, Size};
use split::Splitter;
pub(crate) use tokenizer::Vocabulary;

/// Writes the corpus. The folder changes only if all goes well.
pub(crate) fn write(settings: &Settings, progress: &Progress) -> Result<Report> {
    split::check_sizes(settings.dev, settings.test)?;
    let dumps = dump::select(&settings.dumps, settings.lang.as_deref(), progress)?;
    let lang = only_language(&dumps)?;
    let stages = Stages::for_build(&StageOptions { config: settings.config.clone(), ..Default::default() }, progress)?;
    let templates = stages.templates(lang)?;
    let vocabulary = settings.vocabulary.as_ref().map(|vocabulary| vocabulary.prepare(progress)).transpose()?;
    let folder = PendingFolder::create(&settings.out)?;
    let mut splitter = Splitter::new(settings);
    let items = Items::read(settings, lang, |lang, item| splitter.note_item(lang, item), progress)?;
    splitter.fix_items();

    let mut report = Report::new(settings, lang, &dumps);
    let mut output = Output::create(settings, folder.path())?;
    let pieces = dumps.iter().map(Dump::whole).collect::<Result<Vec<_>>>()?;
    let task = progress.task("Writing the corpus", pieces.iter().map(dump::Piece::bytes).sum(), Unit::Bytes);
    let mut repeats = Repeats::new();
    let mut accept = |page: Page, report: &mut Report| match report.count(page) {
        Some(article) => splitter.place(article, &mut |split, article| output.write(split, &article)),
        None => Ok(()),
    };
    for (dump, piece) in dumps.iter().zip(&pieces) {
        let extractor = WikitextExtractor::new(dump.site.clone(), templates.clone());
        let converter = Converter::new(settings, lang, extractor, &items);
        let convert = |pages: Vec<DumpPage>| -> Result<Vec<_>> {
            pages.iter().map(|page| Ok((Version::of(lang, page), converter.convert(page)?))).collect()
        };
        let tally = dump.read(piece, settings.allow_truncated, &task, convert, |pages| {
            for (version, page) in pages {
                if repeats.add(version, page.bytes(), page) {
                    report.skip(Summary::REPEATED, 1);
                }
            }
            std::iter::from_fn(|| repeats.release()).try_for_each(|page| accept(page, &mut report))
        })?;
        report.add_tally(&tally);
    }
    std::iter::from_fn(|| repeats.pop()).try_for_each(|page| accept(page, &mut report))?;
    drop(task);
    splitter.finish(&mut |split, article| output.write(split, &article), progress)?;

    let written = output.finish(&mut report)?;
    report.check_not_empty(&dumps)?;
    if let Some(vocabulary) = vocabulary {
        tokens::write(vocabulary, written, folder.path(), &mut report, progress)?;
    }
    folder.commit(&mut report)?;
    Ok(report)
}

fn only_language(dumps: &[Dump]) -> Result<&str> {
    let mut languages: Vec<&str> = dumps.iter().map(|dump| dump.lang.as_str()).collect();
    languages.sort_unstable();
    languages.dedup();
    match languages[..] {
        [lang] => Ok(lang),
        _ => Err(Error::usage(
            format!("a corpus has one language, and these dumps are in {}", languages.join(", ")),
            "choose one with --lang, and give each its own --out",
        )),
    }
}

//! Keeps the file that a build replaces, if the new one lacks any of what it had.

use std::fs;
use std::path::{Path, PathBuf};

use crate::files::{copy_whole, with_suffix};
use crate::lookup::{Info, Source};
use crate::{Error, KnowledgeBase, Result};

/// Copies `out` to `<out>.previous` if need be, and returns what to tell the user.
pub(super) fn keep(out: &Path, new: &Info) -> Result<Option<String>> {
    if !fs::metadata(out).is_ok_and(|found| found.len() > 0) {
        return Ok(None);
    }
    let old = info(out);
    let lost = old.as_ref().map(|old| lacking(old, new));
    if lost.as_ref().is_some_and(Vec::is_empty) {
        return Ok(None);
    }
    let previous = with_suffix(out, ".previous");
    let mut notice = match lost {
        Some(lost) => format!(
            "Warning: the new file lacks {}.\nThe old one is kept as {}. To have both, move it back and build with --add",
            lost.join("; "),
            previous.display()
        ),
        None => format!("The old file could not be read, and is kept as {}", previous.display()),
    };
    // A second slip must not undo the rescue from the first.
    let is_covered = |earlier: Info| old.iter().chain([new]).any(|other| lacking(&earlier, other).is_empty());
    if previous.exists() && !info(&previous).is_some_and(is_covered) {
        let spare = spare_name(&previous);
        fs::rename(&previous, &spare).map_err(Error::io("write", &spare))?;
        notice += &format!("\nThe file that had that name is now {}", spare.display());
    }
    crate::work::remove(&previous)?;
    // `out` stays in place until the new file takes its name.
    fs::hard_link(out, &previous).or_else(|_| copy_whole(out, &previous))?;
    Ok(Some(notice))
}

fn info(path: &Path) -> Option<Info> {
    KnowledgeBase::open(path).and_then(|kb| kb.info()).ok()
}

fn spare_name(previous: &Path) -> PathBuf {
    let mut numbered = (1..).map(|number: u64| with_suffix(previous, &format!(".{number}")));
    numbered.find(|path| !path.exists()).unwrap_or_default()
}

/// What `old` has and `new` has not. A source that was moved, or was edited in its place, is still there.
fn lacking(old: &Info, new: &Info) -> Vec<String> {
    fn sources(info: &Info) -> impl Iterator<Item = &Source> {
        [&info.dumps, &info.wikidata, &info.sentences, &info.entities].into_iter().flatten()
    }
    let is_kept =
        |source: &Source| sources(new).any(|it| it.fingerprint == source.fingerprint || it.path == source.path);
    let languages = old.languages.iter().filter(|lang| !new.languages.contains(lang)).cloned().collect();
    let files = sources(old).filter(|source| !is_kept(source)).map(|source| source.path.clone()).collect();
    let changed = |old: &Option<String>, new: &Option<String>| Vec::from_iter(old.clone().filter(|_| old != new));
    let kinds: [(&str, Vec<String>); 4] = [
        ("language", languages),
        ("source", files),
        ("model", changed(&old.model, &new.model)),
        ("encoder", changed(&old.encoder, &new.encoder)),
    ];
    let described = |(kind, names): (&str, Vec<String>)| {
        format!("the {kind}{} {}", if names.len() > 1 { "s" } else { "" }, names.join(", "))
    };
    kinds.into_iter().filter(|(_, names)| !names.is_empty()).map(described).collect()
}

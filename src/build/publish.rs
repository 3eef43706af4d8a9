//! The publish step: renames the finished draft into place.

use std::fs::{self, File};
use std::io;
use std::path::Path;

use serde_json::json;

use super::{Summary, previous};
use crate::files::{self, folder_of};
use crate::{Error, FORMAT_VERSION, KnowledgeBase, Result, store};

/// Refuses, before any work is done, to replace anything but a knowledge base that this release could write.
pub(super) fn check_replaceable(out: &Path) -> Result<()> {
    const REMEDY: &str = "give --out another name, or remove that file first";
    let Ok(metadata) = fs::metadata(out) else { return Ok(()) };
    if !metadata.is_file() {
        return Err(Error::input(out, "it is no plain file", "give --out the name of a file, such as kb.sqlite"));
    }
    match store::format_version(out) {
        _ if metadata.len() == 0 => Ok(()),
        Ok(version) if version > FORMAT_VERSION => {
            Err(Error::input(out, format!("a newer Polysense wrote it, with format version {version}"), REMEDY))
        }
        Err(Error::Input { .. }) => Err(Error::input(out, "it exists, and is not a Polysense knowledge base", REMEDY)),
        checked => checked.map(drop),
    }
}

pub(super) fn publish(kb: KnowledgeBase, summary: &mut Summary, out: &Path) -> Result<()> {
    let path = kb.path().to_owned();
    let Summary { senses, described, named, aliases, .. } = *summary;
    kb.set_meta("counts", &json!({"senses": senses, "described": described, "named": named, "aliases": aliases}))?;
    kb.set_meta("summary", summary)?;
    kb.store_checksums()?;
    let info = kb.info()?;
    kb.commit()?;
    // A link is followed, so that the file that it names is the one replaced.
    let out = if out.is_symlink() { files::followed(out) } else { out.to_owned() };
    summary.replaced = previous::keep(&out, &info)?;
    move_into_place(&path, &out)
}

/// A rename leaves the old file whole until the new one is, and leaves its readers the old one.
fn move_into_place(draft: &Path, out: &Path) -> Result<()> {
    let failed = Error::io("write", out);
    fs::create_dir_all(folder_of(out)).map_err(failed)?;
    File::options().write(true).open(draft).and_then(|file| file.sync_all()).map_err(Error::io("write", draft))?;
    match fs::rename(draft, out) {
        Err(error) if error.kind() == io::ErrorKind::CrossesDevices => files::copy_whole(draft, out),
        renamed => renamed.map_err(failed),
    }
}

//! The sample wiki of `examples/demo`, embedded so that the demo runs anywhere.

use std::path::Path;

use crate::build::Build;
use crate::{KnowledgeBase, Result, files};

const DUMPS: [(&str, &str); 4] = [
    ("enwiki-sample.xml", include_str!("../../examples/demo/enwiki-sample.xml")),
    ("dewiki-sample.xml", include_str!("../../examples/demo/dewiki-sample.xml")),
    ("frwiki-sample.xml", include_str!("../../examples/demo/frwiki-sample.xml")),
    ("ruwiki-sample.xml", include_str!("../../examples/demo/ruwiki-sample.xml")),
];

const SITELINKS: (&str, &str) = ("wb_items_per_site.sql", include_str!("../../examples/demo/wb_items_per_site.sql"));

/// The folder in the cache where the wiki is unpacked.
const FOLDER: &str = "demo";

/// Unpacks the wiki, and returns the build that makes `out` from it.
pub(crate) fn build(out: &Path) -> Result<Build> {
    let folder = files::cache_dir()?.join(FOLDER);
    let unpack = |(name, text): (&str, &str)| -> Result<_> {
        let path = folder.join(name);
        // A file that keeps its time is not read again by the next build.
        if std::fs::read_to_string(&path).ok().as_deref() != Some(text) {
            files::write_whole(&path, text.as_bytes())?;
        }
        Ok(path)
    };
    DUMPS
        .into_iter()
        .try_fold(Build::new(out).wikidata(unpack(SITELINKS)?), |build, dump| Ok(build.dump(unpack(dump)?)))
}

/// Whether writing to `path` would destroy nothing but an earlier demo.
pub(crate) fn may_replace(path: &Path) -> bool {
    let is_sample = |source: &crate::lookup::Source| {
        let mut names = DUMPS.iter().chain([&SITELINKS]).map(|(name, _)| Path::new(FOLDER).join(name));
        names.any(|name| Path::new(&source.path).ends_with(name))
    };
    let info = || KnowledgeBase::open(path).and_then(|kb| kb.info());
    path.symlink_metadata().is_err()
        || info().is_ok_and(|info| {
            [info.dumps, info.wikidata, info.sentences, info.entities].iter().flatten().all(is_sample)
        })
}

//! A knowledge base in other programs' formats.
//!
//! Every export is streamed, and holds no path or time, so that equal builds give equal bytes.

mod edge;
mod ending;
mod inventory;
mod mentions;
mod ontology;
#[cfg(feature = "parquet")]
mod parquet;
mod sink;
mod skos;
mod table;
mod vectors;

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use crate::files::PendingFile;
use crate::{Error, KnowledgeBase, Result};
pub(crate) use ending::format_ending;
pub use inventory::InventoryFormat;
pub use mentions::MentionsFormat;
pub use ontology::OntologyFormat;
pub(crate) use sink::{Sink, json_line};
pub(crate) use table::{Cell, Column, TableFormat, TableWriter};
pub use vectors::VectorsFormat;

/// What to export, and in which format.
///
/// ```no_run
/// use polysense::KnowledgeBase;
/// use polysense::export::{Export, InventoryFormat};
///
/// let kb = KnowledgeBase::open("kb.sqlite")?;
/// let rows = Export::Inventory(InventoryFormat::Csv).save(&kb, Some("de"), "german.csv")?;
/// println!("{rows} aliases");
/// # Ok::<(), polysense::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// Every alias with its sense and count.
    Inventory(InventoryFormat),
    /// Which senses are broader than which, and why.
    Ontology(OntologyFormat),
    /// Each sense's context centroid.
    Vectors(VectorsFormat),
    /// The sampled mentions with their descriptors, from the build's work directory.
    Mentions(MentionsFormat),
}

impl Export {
    /// Writes to a stream, and returns the number of rows. `lang` keeps to one language; for the ontology, it is the
    /// language of the titles. A failed write is an [`Error::Output`].
    pub fn write(self, kb: &KnowledgeBase, lang: Option<&str>, out: &mut (dyn Write + Send)) -> Result<u64> {
        let written = match self {
            Self::Inventory(format) => inventory::write(kb, lang, format, out),
            Self::Ontology(format) => ontology::write(kb, lang, format, out),
            Self::Vectors(format) => vectors::write(kb, lang, format, out),
            Self::Mentions(format) => mentions::write(kb, lang, format, out),
        };
        written.map_err(|error| error.in_database(kb.path()))
    }

    /// As [`write`](Self::write), to a file that is replaced whole or not at all. With no rows it is left alone.
    /// A name that ends in `.gz`, `.bz2`, `.xz` or `.zst` is compressed.
    pub fn save(self, kb: &KnowledgeBase, lang: Option<&str>, path: impl AsRef<Path>) -> Result<u64> {
        save(path.as_ref(), |sink| self.write(kb, lang, sink))
    }
}

/// Runs any export into a file, and names that file if a write fails.
pub(crate) fn save(path: &Path, export: impl FnOnce(Sink) -> Result<u64>) -> Result<u64> {
    ending::refuse_containers(path)?;
    write_file(path, |sink| ending::compressed(path, sink, export)).map_err(|error| match error {
        Error::Output(error) => Error::io("write", path)(error),
        other => other,
    })
}

pub(crate) fn refuse_knowledge_base(path: &Path) -> Result<()> {
    if path.is_file() && crate::store::format_version(path).is_ok() {
        let problem = format!("{} is a knowledge base, which an export would replace", path.display());
        return Err(Error::usage(problem, "name the file to read with --kb, and another with --out"));
    }
    Ok(())
}

/// Leaves an old file alone if there is nothing to write.
fn write_file(path: &Path, export: impl FnOnce(Sink) -> Result<u64>) -> Result<u64> {
    // A pipe or device cannot be replaced by renaming, and is written as it is.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        let mut stream = BufWriter::new(File::options().write(true).open(path).map_err(Error::Output)?);
        let written = export(&mut stream)?;
        return stream.flush().map(|()| written).map_err(Error::Output);
    }
    refuse_knowledge_base(path)?;
    let mut file = PendingFile::create(&crate::files::followed(path))?;
    let written = export(&mut file)?;
    if written > 0 {
        file.commit()?;
    }
    Ok(written)
}

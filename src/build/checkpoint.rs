//! Copies of the draft, from which an interrupted build carries on with the parts of publishing that are left.
//!
//! The draft itself has no journal, so an interruption spoils it. A copy is checked like any other step.

use std::fs;
use std::path::{Path, PathBuf};

use super::calibrate::Contest;
use crate::work::{self, STEPS, WorkDir, journal};
use crate::{Error, KnowledgeBase, Result};

const PREFIX: &str = "draft-";
const FILE: &str = "draft.sqlite";
const CONTESTS: &str = "contests";

/// What a draft has so far.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reached {
    Index,
    Calibration,
    Ontology,
}

impl std::fmt::Display for Reached {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

pub(super) struct Checkpoints<'a> {
    pub(super) work: &'a WorkDir,
    /// A fingerprint of all that the draft is made from.
    pub(super) origin: String,
}

/// A draft as it was saved.
pub(super) struct Checkpoint {
    pub(super) reached: Reached,
    pub(super) file: PathBuf,
    /// What calibration left for the step after the ontology.
    pub(super) contests: Vec<Contest>,
}

impl Checkpoints<'_> {
    fn name(&self, reached: Reached) -> String {
        format!("{PREFIX}{reached}-{}", self.origin)
    }

    pub(super) fn latest(&self) -> Option<Checkpoint> {
        [Reached::Ontology, Reached::Calibration, Reached::Index].into_iter().find_map(|reached| {
            self.work.finished::<()>(&self.name(reached))?;
            let folder = self.work.step_path(&self.name(reached));
            Some(Checkpoint {
                reached,
                file: folder.join(FILE),
                contests: journal::read_value(&folder.join(CONTESTS)).ok()?,
            })
        })
    }

    pub(super) fn save(&self, reached: Reached, kb: &KnowledgeBase, contests: &[Contest]) -> Result<()> {
        kb.flush()?;
        self.work.step(&self.name(reached), |folder| {
            fs::copy(kb.path(), folder.join(FILE)).map_err(Error::io("write in", folder))?;
            journal::write_value(&folder.join(CONTESTS), &contests)
        })?;
        remove_all_but(self.work.root(), &self.name(reached))
    }
}

/// For when the build is published.
pub(super) fn remove_all(work_root: &Path) -> Result<()> {
    remove_all_but(work_root, "")
}

fn remove_all_but(work_root: &Path, kept: &str) -> Result<()> {
    let steps = work_root.join(STEPS).read_dir().into_iter().flatten().flatten();
    let is_old =
        |step: &fs::DirEntry| step.file_name().to_str().is_some_and(|name| name.starts_with(PREFIX) && name != kept);
    steps.filter(is_old).try_for_each(|step| work::remove(&step.path()))
}

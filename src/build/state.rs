//! Where a build stands between its steps.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Summary;
use super::infer::Pending;
use super::link::Linked;
use super::sample::SampleSize;
use super::work_data::WorkFiles;
use crate::store::Spaces;

/// Where a build stands once its links are counted.
pub(super) struct Inventory {
    pub(super) linked: Linked,
    pub(super) summary: Summary,
}

/// Where a build stands once it is linked and sampled.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sampled {
    pub(super) files: WorkFiles,
    pub(super) summary: Summary,
    /// The step that holds the sample.
    pub(super) sample: String,
    pub(super) size: SampleSize,
    pub(super) pending: Vec<Pending>,
}

/// Where a build stands once every sampled mention is read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Fitted {
    pub(super) sampled: Sampled,
    pub(super) spaces: Spaces,
    /// For each language with an encoder, the space of the model that gives its descriptors.
    pub(super) descriptor_spaces: BTreeMap<String, String>,
    /// The step that holds the geometry, if any sense is described.
    pub(super) geometry: Option<String>,
}

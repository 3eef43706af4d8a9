//! The sample step: which senses are described, by which of their mentions, and what else the models read.
//!
//! The choice rests on hashes of the mentions themselves, so it is the same for any order of input and any
//! number of threads or shards, and a smaller `--max-mentions` keeps a part of a larger one's sample.

mod examples;
mod mentions;
mod names;
mod prompts;
mod quotas;
mod spread;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::context::BuildContext;
use super::link::{INVENTORY, Targets};
use super::pages::Pages;
use super::settings::Settings;
use crate::store::SenseKey;
use crate::work::{Key, SampledMention, Table};
use crate::{KnowledgeBase, Result};
pub(super) use examples::store_examples;
pub(super) use prompts::HEAD_MENTIONS;

/// The lists that a sample consists of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum List {
    /// The mentions that centroids are made from.
    Mentions,
    /// The titles that an encoder reads.
    Names,
    /// Those of an encoder's mentions that the prompted model reads too.
    Prompts,
}

impl List {
    pub(super) const ALL: [Self; 3] = [Self::Mentions, Self::Names, Self::Prompts];

    fn file(self, folder: &Path) -> PathBuf {
        folder.join(match self {
            Self::Mentions => "sample",
            Self::Names => "names",
            Self::Prompts => "prompts",
        })
    }
}

/// How each language will be read.
#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Roles {
    /// The languages that have an encoder.
    pub(super) encoded: BTreeSet<String>,
    /// Those of them whose descriptors one head could give.
    pub(super) teachable: BTreeSet<String>,
}

/// What the sample holds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct SampleSize {
    pub(super) senses: u64,
    /// By language.
    pub(super) mentions: BTreeMap<String, u64>,
    /// The senses that have a name in place of mentions.
    pub(super) named: u64,
    pub(super) prompts: u64,
    /// The languages whose descriptors come from a head.
    pub(super) taught: BTreeSet<String>,
}

pub(super) fn draw(
    pages: &Pages,
    inventory: &Path,
    settings: &Settings,
    roles: &Roles,
    folder: &Path,
    context: BuildContext,
) -> Result<SampleSize> {
    let kb = KnowledgeBase::open(inventory.join(INVENTORY))?;
    let drawing = mentions::Drawing {
        quotas: quotas::Quotas::read(&kb, settings, roles)?,
        targets: Targets::open(inventory)?,
        kb: &kb,
        pages,
        settings,
        context,
    };
    let (mut size, described) = drawing.run(&List::Mentions.file(folder))?;
    size.named = names::choose(&kb, settings, roles, &described, folder, context)?;
    prompts::choose(roles, &mut size, folder, context)?;
    Ok(size)
}

/// One list of the sample, by sense.
pub(super) struct Sample {
    pub(super) list: List,
    /// Each mention has its rank among its sense's mentions in its language.
    table: Table<Vec<(u32, SampledMention)>>,
}

impl Sample {
    pub(super) fn open(folder: &Path, list: List) -> Result<Self> {
        Ok(Self { list, table: Table::open(&list.file(folder))? })
    }

    pub(super) fn next_sense(&mut self) -> Result<Option<(SenseKey, Vec<SampledMention>)>> {
        Ok(self.table.next_row()?.map(|(mut key, mentions)| (key.sense(), in_order(mentions))))
    }

    pub(super) fn next_senses(&mut self, count: usize) -> Result<Vec<(SenseKey, Vec<SampledMention>)>> {
        std::iter::from_fn(|| self.next_sense().transpose()).take(count).collect()
    }

    /// For a list that is not also being read in order.
    pub(super) fn of_sense(&mut self, sense: SenseKey) -> Result<Vec<SampledMention>> {
        Ok(in_order(self.table.get(Key::new().sense(sense))?.unwrap_or_default()))
    }
}

fn in_order(mut mentions: Vec<(u32, SampledMention)>) -> Vec<SampledMention> {
    mentions.sort_by(|a, b| (&a.1.lang, a.0).cmp(&(&b.1.lang, b.0)));
    mentions.into_iter().map(|(_, mention)| mention).collect()
}

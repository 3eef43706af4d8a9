//! The link step: from pages, redirects and sitelinks to numbered senses and the inventory of their aliases.
//!
//! Every join is a sort, so memory does not grow with the input. Each part is a step of its own in the work
//! directory, and a build that stops repeats only the part that it was in.

mod counts;
mod definitions;
mod follow;
mod held_out;
mod inventory;
mod slots;
mod surfaces;
mod targets;
mod titles;
pub(super) mod usage;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use polysense_wikitext::Site;
use serde::{Deserialize, Serialize};

use super::context::BuildContext;
use super::pages::Pages;
use super::summary::Summary;
use crate::work::{WorkDir, fingerprint, journal};
use crate::{Result, store};
pub(super) use targets::Targets;

/// The inventory, as a knowledge base with no centroids, in the folder of [`Linked::inventory`].
pub(super) const INVENTORY: &str = "inventory.sqlite";

/// The names of the link step's files in the work directory.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Linked {
    pub(super) pages: Vec<String>,
    pub(super) holdout: f64,
    pub(super) titles: String,
    pub(super) counts: String,
    pub(super) inventory: String,
    pub(super) surfaces: String,
}

impl Linked {
    pub(super) fn new(pages: Vec<String>, facts: &[String], holdout: f64) -> Self {
        let titles = fingerprint::of(&(&pages, facts, crate::FORMAT_VERSION));
        let counted = fingerprint::of(&(
            &titles,
            holdout,
            crate::FORMAT_VERSION,
            store::TABLES,
            store::INDEXES,
            targets::TARGETS,
        ));
        Self {
            pages,
            holdout,
            titles: format!("titles-{titles}"),
            counts: format!("counts-{counted}"),
            inventory: format!("inventory-{counted}"),
            surfaces: format!("surfaces-{}", fingerprint::of(&(&counted, store::LINKING_TABLES))),
        }
    }

    /// `path_of` finds a step in the work directory.
    pub(super) fn open_pages(&self, path_of: impl Fn(&str) -> PathBuf) -> Result<Pages> {
        let excluded = journal::read_value(&path_of(&self.titles).join(titles::EXCLUDED))?;
        Ok(Pages { journals: self.pages.iter().map(|name| path_of(name)).collect(), excluded, holdout: self.holdout })
    }

    /// Does whichever parts are not done.
    pub(super) fn run(
        &self,
        facts: &[String],
        sites: BTreeMap<String, Arc<Site>>,
        context: BuildContext,
    ) -> Result<Summary> {
        let work = context.work;
        let paths = |names: &[String]| names.iter().map(|name| work.step_path(name)).collect::<Vec<_>>();
        let mut summary: Summary = work
            .step(&self.titles, |folder| titles::gather(&paths(&self.pages), &paths(facts), &sites, folder, context))?;
        let pages = self.open_pages(|name| work.step_path(name))?;
        summary = work.step(&self.counts, |folder| {
            counts::count(&pages, &work.step_path(&self.titles), summary, folder, context)
        })?;
        if summary.text.sentences == 0 {
            return Ok(summary);
        }
        summary = work.step(&self.inventory, |folder| {
            let follower = follow::Follower::open(&work.step_path(&self.titles), sites)?;
            let counts = work.step_path(&self.counts);
            let titles = work.step_path(&self.titles);
            inventory::write(follower, &counts, &titles, &pages, summary, folder, context)
        })?;
        work.step(&self.surfaces, |folder| surfaces::count(&pages, &work.step_path(&self.inventory), folder, context))?;
        Ok(summary)
    }

    /// Copies the link probabilities into a knowledge base.
    pub(super) fn store_surfaces(&self, work: &WorkDir, kb: &crate::KnowledgeBase) -> Result<()> {
        surfaces::store(&work.step_path(&self.surfaces), kb)
    }
}

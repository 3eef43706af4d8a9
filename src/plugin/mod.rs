//! Running, checking and starting plugins: shared libraries behind the C ABI, and commands that speak JSON lines.

mod collector;
mod command;

mod library;
mod process;
pub(crate) mod scaffold;
pub(crate) mod specimens;
pub(crate) mod torch;
mod wire;

use std::path::Path;
use std::sync::Arc;

use polysense_sdk::{Describer, Extractor, Inferrer, Setup, StageResult};
use polysense_wikitext::Site;

use crate::Progress;
use crate::config::{Kind, Provider, Section};
pub(crate) use wire::{check_count, excerpt};

/// Windows installs no `python3`, but for a stub that opens its shop.
pub(crate) const PYTHON: &str = if cfg!(windows) { "python" } else { "python3" };

/// A plugin that has been set up. Only the calls of that stage may be made.
pub(crate) trait Instance: Extractor + Inferrer + Describer {}

impl<T: Extractor + Inferrer + Describer> Instance for T {}

/// A plugin that has said which stages it offers.
pub(crate) enum Opened {
    Library(library::Library),
    Command(command::Greeted),
}

/// Loads the section's library, or starts its command in `folder`.
pub(crate) fn open(section: &Section, folder: &Path, progress: &Progress) -> StageResult<Opened> {
    match &section.provider {
        Some(Provider::Library(path)) => library::Library::open(path).map(Opened::Library),
        Some(Provider::Command(words)) => command::Greeted::new(words, section, folder, progress).map(Opened::Command),
        _ => Err("it is not a plugin".into()),
    }
}

impl Opened {
    pub(crate) fn stages(&self) -> Vec<Kind> {
        let offers = |&kind: &Kind| match self {
            Self::Library(library) => library.offers(kind),
            Self::Command(command) => command.offers(kind),
        };
        Kind::ALL.into_iter().filter(offers).collect()
    }

    pub(crate) fn check_offers(&self, kind: Kind) -> StageResult<()> {
        let offered: Vec<&str> = self.stages().into_iter().map(Kind::name).collect();
        if !offered.contains(&kind.name()) {
            let offered = if offered.is_empty() { "none".to_owned() } else { offered.join(" and ") };
            return Err(format!("it does not offer this stage; it offers {offered}").into());
        }
        Ok(())
    }

    pub(crate) fn start(self, kind: Kind, setup: &Setup) -> StageResult<Arc<dyn Instance>> {
        self.check_offers(kind)?;
        let mut setup = setup.clone();
        setup.stage = kind.name().to_owned();
        setup.threads = rayon::current_num_threads();
        Ok(match self {
            Self::Library(library) => Arc::new(library.start(kind, &setup)?),
            Self::Command(command) => Arc::new(command.start(kind, setup)?),
        })
    }
}

/// How messages name a plugin.
pub(crate) fn label(provider: &Provider) -> String {
    match provider {
        Provider::BuiltIn => "the built-in stage".to_owned(),
        Provider::Library(path) => format!("plugin {}", path.display()),
        Provider::Command(words) => format!("plugin `{}`", words.join(" ")),
    }
}

/// What an extractor is told about its wiki.
pub(crate) fn site_setup(site: &Site) -> Setup {
    let mut setup = Setup::default();
    setup.namespaces = site.namespaces();
    setup.case_sensitive = site.case_sensitive();
    setup
}

//! Trying a language's stages before the work that leads up to them.

use super::{Kind, Stages, blamed, name};
use crate::{Result, plugin};

/// Where a build's stages will run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Here,
    /// On a cluster, whose login machine may lack the GPU and the libraries.
    Elsewhere,
}

impl Stages {
    /// Finds every file that the stages need, fetching models. Where they run here, it loads them too.
    pub(crate) fn check(&self, lang: &str, with_model: bool, place: Place) -> Result<()> {
        self.fingerprint(Kind::Extract, lang)?;
        let section = self.settings.section(Kind::Extract, lang)?;
        if place == Place::Here && section.plugin().is_some() {
            // It cannot be set up before its wiki's rules are known.
            let open =
                || plugin::open(&section, &self.settings.config.folder, &self.progress)?.check_offers(Kind::Extract);
            blamed(&name(&section), Kind::Extract, lang, open)?;
        }
        if !with_model {
            return Ok(());
        }
        self.fingerprint(Kind::Describe, lang)?;
        self.encoder_fingerprint(lang)?;
        self.fingerprint(Kind::Infer, lang)?;
        if place == Place::Here {
            self.describer(lang)?;
            self.encoder(lang)?;
            self.inferrer(lang)?;
        }
        Ok(())
    }
}

//! Loads a language's stages.

use std::sync::Arc;

use polysense_sdk::{Describer, Extractor, Inferrer, Setup};
use polysense_wikitext::{Site, Templates, WikitextExtractor};

use super::dbscan::Dbscan;
use super::{Kind, Loaded, Stages, blamed, choice, contract, name, prompt};
use crate::config::Section;
use crate::plugin::{self, Instance};
use crate::{Error, Result, input, model};

impl Stages {
    pub(super) fn extractor(&self, site: &Arc<Site>) -> Result<Loaded<dyn Extractor>> {
        let lang = site.lang();
        // Two dumps of one language may have different namespaces. Hashing a site is too slow to do for each batch,
        // so it is known by its address, which cannot be reused while the site is held here.
        let (rules, _) =
            self.sites.get(&format!("{:p}", Arc::as_ptr(site)), || Ok((site.fingerprint(), Arc::clone(site))))?;
        self.extractors.get(&rules, || {
            let section = self.settings.section(Kind::Extract, lang)?;
            let mut setup = plugin::site_setup(site);
            setup.parts = self.parts.clone();
            let stage: Arc<dyn Extractor> = match self.plugin(Kind::Extract, lang, &section, setup)? {
                Some(plugin) => plugin,
                None => {
                    Arc::new(WikitextExtractor::new(Arc::clone(site), self.templates(lang)?).with_parts(&self.parts))
                }
            };
            Ok(Loaded::new(Kind::Extract, &section, stage))
        })
    }

    /// The built-in extractor's rules for a language: the bundled ones, and then the user's.
    pub(crate) fn templates(&self, lang: &str) -> Result<Templates> {
        let mut templates = Templates::bundled(lang);
        for path in &self.settings.chosen(Kind::Extract, lang).templates {
            let extended = templates.extend(&input::read_text(path)?);
            let remedy = "see docs/extraction.md for the format";
            extended.map_err(|error| Error::input(path, error.message, remedy).at(format!("line {}", error.line)))?;
        }
        Ok(templates)
    }

    pub(super) fn inferrer(&self, lang: &str) -> Result<Loaded<dyn Inferrer>> {
        let lang = self.settings.stand_in(lang);
        self.inferrers.get(lang, || {
            let section = self.settings.section(Kind::Infer, lang)?;
            let mut setup = Setup::default();
            setup.prompt = Some(prompt(&section).to_owned());
            setup.device = section.device.clone();
            setup.model = self.plugin_model(lang, &section).map(|name| self.model_folder(&name)).transpose()?;
            let stage: Arc<dyn Inferrer> = match self.plugin(Kind::Infer, lang, &section, setup)? {
                Some(plugin) => plugin,
                None => {
                    let choice = choice(&section);
                    let model = self.models.get(&format!("{choice:?}"), || model::load(&choice, &self.progress))?;
                    model.inferrer(prompt(&section))?
                }
            };
            let loaded = Loaded::new(Kind::Infer, &section, stage);
            let space = loaded.call(lang, |stage| contract::space(stage.space()))?;
            if self.has_encoder(lang) {
                self.settings.check_descriptor_space(lang, &space)?;
            } else {
                self.settings.check_space(lang, &space)?;
            }
            Ok(loaded)
        })
    }

    /// One encoder serves all the languages that name it.
    pub(super) fn encoder(&self, lang: &str) -> Result<Option<Loaded<dyn Inferrer>>> {
        let Some((choice, mut section)) = self.settings.encoder(lang)? else { return Ok(None) };
        let loaded = self.encoders.get(&format!("{choice:?} {section:?}"), || {
            let mut setup = Setup::default();
            if section.plugin().is_some() {
                section.options.insert("encoder".into(), true.into());
                section.options.extend(choice.layers.map(|layers| ("layers".into(), layers.into())));
                setup.device = section.device.clone();
                setup.model = Some(self.model_folder(&choice.name)?);
            }
            let stage: Arc<dyn Inferrer> = match self.plugin(Kind::Infer, lang, &section, setup)? {
                Some(plugin) => plugin,
                None => choice.load(&self.progress)?,
            };
            Ok(Loaded::new(Kind::Infer, &section, stage))
        })?;
        self.settings.check_space(lang, &loaded.call(lang, |stage| contract::space(stage.space()))?)?;
        Ok(Some(loaded))
    }

    pub(super) fn describer(&self, lang: &str) -> Result<Loaded<dyn Describer>> {
        self.describers.get(lang, || {
            let section = self.settings.section(Kind::Describe, lang)?;
            let stage: Arc<dyn Describer> = match self.plugin(Kind::Describe, lang, &section, Setup::default())? {
                Some(plugin) => plugin,
                None => Arc::new(Dbscan),
            };
            Ok(Loaded::new(Kind::Describe, &section, stage))
        })
    }

    /// The model that an inference plugin is given. One that the user named gets none by default, as it may need none.
    pub(super) fn plugin_model(&self, lang: &str, section: &Section) -> Option<String> {
        section.plugin()?;
        let came_with_device = self.settings.chosen(Kind::Infer, self.settings.stand_in(lang)).plugin().is_none();
        if came_with_device { Some(choice(section).name) } else { section.model.clone() }
    }

    fn model_folder(&self, name: &str) -> Result<std::path::PathBuf> {
        let folder = model::folder(name, &self.progress)?;
        std::path::absolute(&folder).map_err(Error::io("read", &folder))
    }

    fn plugin(&self, kind: Kind, lang: &str, section: &Section, mut setup: Setup) -> Result<Option<Arc<dyn Instance>>> {
        if section.plugin().is_none() {
            if let Some(key) = section.options.keys().next().filter(|_| section.device.is_none()) {
                let problem = format!("the built-in {} stage has no option `{key}`", kind.name());
                return Err(Error::usage(problem, "options are for plugins, so remove it or name one"));
            }
            return Ok(None);
        }
        let is_shared = section.shared == Some(true);
        setup.lang = if is_shared { String::new() } else { lang.to_owned() };
        setup.options = section.options.clone();
        setup.folder = self.settings.config.folder.clone();
        let start = || {
            blamed(&name(section), kind, lang, || {
                plugin::open(section, &setup.folder, &self.progress)?.start(kind, &setup)
            })
        };
        if is_shared { self.shared_plugins.get(&format!("{kind:?} {section:?}"), start) } else { start() }.map(Some)
    }
}

//! What a stage's results depend on. Paths and devices are left out, so that machines can share work.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{Kind, Stages, blamed, choice, name, prompt};
use crate::config::{Provider, Section};
use crate::model::{self, Precision};
use crate::{Error, Result, input};

impl Stages {
    /// Changes whenever the stage's results may. It runs no plugin and loads no model.
    pub(crate) fn fingerprint(&self, kind: Kind, lang: &str) -> Result<String> {
        let section = self.settings.section(kind, lang)?;
        let mut parts = match (self.plugin_digest(kind, lang, &section)?, kind) {
            (Some(digest), Kind::Infer) => {
                let plain = |name| model::Choice { name, precision: Precision::F32, student: None };
                let model =
                    self.plugin_model(lang, &section).map(|name| self.model_digest(&plain(name))).transpose()?;
                json!([digest, section.options, model, prompt(&section)])
            }
            (Some(digest), _) => json!([digest, section.options]),
            (None, Kind::Extract) => {
                self.templates(lang)?;
                let texts = section.templates.iter().map(|path| input::read_text(path));
                json!([polysense_wikitext::VERSION, texts.collect::<Result<Vec<_>>>()?])
            }
            (None, Kind::Infer) => json!([self.model_digest(&choice(&section))?, prompt(&section)]),
            (None, Kind::Describe) => json!([super::dbscan::VERSION]),
        };
        if kind == Kind::Extract && !self.parts.is_empty() {
            parts = json!([parts, self.parts]);
        }
        parts.sort_all_objects();
        Ok(hex(&Sha256::digest(format!("{} {parts}", kind.name()))[..16]))
    }

    /// The same for a language's encoder, if it has one.
    pub(crate) fn encoder_fingerprint(&self, lang: &str) -> Result<Option<String>> {
        let Some((choice, section)) = self.settings.encoder(lang)? else { return Ok(None) };
        let encoder = self.digests.get(&format!("{choice:?}"), || choice.fingerprint(&self.progress))?;
        let mut parts = json!([encoder, self.plugin_digest(Kind::Infer, lang, &section)?, section.options]);
        parts.sort_all_objects();
        Ok(Some(hex(&Sha256::digest(format!("encoder {parts}"))[..16])))
    }

    fn model_digest(&self, choice: &model::Choice) -> Result<String> {
        self.digests.get(&format!("{choice:?}"), || model::fingerprint(choice, &self.progress))
    }

    /// The SHA-256 of a library. For a command, or with `depends`, that of its words and of the files they name.
    pub(super) fn plugin_digest(&self, kind: Kind, lang: &str, section: &Section) -> Result<Option<String>> {
        let Some(provider) = section.plugin() else { return Ok(None) };
        let digest = |path: &Path| self.digests.get(&format!("{path:?}"), || file_digest(path));
        let word = |word: &String| {
            let path = self.settings.config.folder.join(word);
            if path.is_file() { digest(&path) } else { Ok(word.clone()) }
        };
        blamed(&name(section), kind, lang, || {
            let mut parts = match provider {
                Provider::Library(path) => vec![digest(path)?],
                Provider::Command(words) => words.iter().map(word).collect::<Result<_>>()?,
                Provider::BuiltIn => Vec::new(),
            };
            if matches!(provider, Provider::Library(_)) && section.depends.is_empty() {
                return Ok(parts.pop());
            }
            for path in &section.depends {
                parts.push(digest(path)?);
            }
            Ok(Some(hex(&Sha256::digest(Value::from(parts).to_string()))))
        })
    }
}

fn file_digest(path: &Path) -> Result<String> {
    let failed = Error::io("read", path);
    let mut file = BufReader::with_capacity(1 << 16, File::open(path).map_err(failed)?);
    let mut hasher = Sha256::new();
    loop {
        let bytes = file.fill_buf().map_err(failed)?;
        if bytes.is_empty() {
            return Ok(hex(&hasher.finalize()));
        }
        hasher.update(bytes);
        let length = bytes.len();
        file.consume(length);
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Progress;
    use crate::stage::StageOptions;

    /// The fingerprint of German extraction, in a folder of its own.
    fn fingerprint(settings: &str, content: &str) -> String {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("file"), content).unwrap();
        std::fs::write(folder.path().join("polysense.toml"), format!("[extract]\n{settings}")).unwrap();
        let options = StageOptions { config: Some(folder.path().join("polysense.toml")), ..StageOptions::default() };
        Stages::for_build(&options, &Progress::silent()).unwrap().fingerprint(Kind::Extract, "de").unwrap()
    }

    #[test]
    fn the_content_of_every_named_file_counts_and_its_place_does_not() {
        for settings in
            ["plugin = 'file'", "command = 'run file'", "command = 'run'\ndepends = 'file'", "templates = 'file'"]
        {
            assert_eq!(fingerprint(settings, "# a"), fingerprint(settings, "# a"), "{settings}");
            assert_ne!(fingerprint(settings, "# a"), fingerprint(settings, "# b"), "{settings}");
        }
    }

    #[test]
    fn options_count_but_not_their_order_nor_other_languages() {
        let with = |more: &str| fingerprint(&format!("command = 'run'\n{more}"), "");
        let original = with("options = { a = 1, b = 2 }");
        assert_eq!(original, with("options = { b = 2, a = 1 }\nworkers = 3\n[languages.fr.extract]\noptions.a = 5"));
        assert_ne!(original, with("options = { a = 1, b = 2 }\n[languages.de.extract]\noptions.a = 5"));
    }
}

//! Reads the settings file's TOML, keeping each key's place for error messages.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::de::{DeserializeOwned, IntoDeserializer};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Config, Kind, Provider, Section, Sections, keys};
use crate::model::{Precision, split_depth};
use crate::{Error, Result, input};

const MAX_WORKERS: usize = 1024;
const MAX_TIMEOUT: f64 = 1e7;

type Item<'a> = Spanned<DeValue<'a>>;

pub(super) fn parse(text: &str, path: &Path, folder: PathBuf) -> Result<Config> {
    let file = File { text, path, folder: &folder };
    let top = DeTable::parse(text).map_err(|error| {
        let remedy = "write TOML, with text in straight quotes and Windows paths in single ones";
        file.error(error.span().unwrap_or_default(), error.message(), remedy)
    })?;
    let general = file.sections(top.get_ref(), keys::TOP, None)?;
    let mut config = Config { folder: folder.clone(), general, ..Config::default() };
    if let Some(languages) = top.get_ref().get("languages") {
        for (code, tables) in file.table("languages", languages)? {
            let lang = input::language(code.get_ref()).map_err(|error| file.placed(code.span(), error))?;
            let stages = Kind::ALL.map(Kind::name);
            let sections = file.sections(file.table(code.get_ref(), tables)?, &stages, Some(&config.general))?;
            if config.languages.insert(lang.clone(), sections).is_some() {
                return Err(file.error(code.span(), format!("language {lang} is set twice"), "spell it one way"));
            }
        }
    }
    Ok(config)
}

struct File<'a> {
    text: &'a str,
    path: &'a Path,
    folder: &'a Path,
}

impl File<'_> {
    fn error(&self, span: Range<usize>, problem: impl Into<String>, remedy: impl Into<String>) -> Error {
        let line = 1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count();
        Error::input(self.path, problem, remedy).at(format!("line {line}"))
    }

    fn placed(&self, span: Range<usize>, error: Error) -> Error {
        match error {
            Error::Usage { problem, remedy, .. } => self.error(span, problem, remedy),
            other => other,
        }
    }

    fn table<'t>(&self, key: &str, item: &'t Item<'t>) -> Result<&'t DeTable<'t>> {
        let remedy = "write a heading such as [infer] or [languages.de.infer], with its keys below";
        item.get_ref().as_table().ok_or_else(|| self.error(item.span(), format!("`{key}` must be a table"), remedy))
    }

    fn value<T: DeserializeOwned>(&self, key: &str, item: &Item, expected: &str) -> Result<T> {
        T::deserialize(item.clone().into_deserializer()).map_err(|_| self.wrong(key, item, expected))
    }

    fn wrong(&self, key: &str, item: &Item, expected: &str) -> Error {
        let given = self.text.get(item.span()).unwrap_or_default();
        self.error(item.span(), format!("`{key}` cannot be {given:.60}"), format!("give {expected}"))
    }

    fn text(&self, key: &str, item: &Item) -> Result<String> {
        let text = item.get_ref().as_str().filter(|text| !text.trim().is_empty());
        text.map(str::to_owned).ok_or_else(|| self.wrong(key, item, "some text in quotes"))
    }

    /// One path or a list of them.
    fn paths(&self, key: &str, item: &Item) -> Result<Vec<PathBuf>> {
        match item.get_ref().as_array() {
            Some(items) => items.iter().map(|item| Ok(self.locate(&self.text(key, item)?))).collect(),
            None => Ok(vec![self.locate(&self.text(key, item)?)]),
        }
    }

    fn locate(&self, path: &str) -> PathBuf {
        let in_home = path.strip_prefix("~/").and_then(|rest| Some(dirs::home_dir()?.join(rest)));
        in_home.unwrap_or_else(|| self.folder.join(path)).components().collect()
    }

    fn refuse_unknown_keys(&self, table: &DeTable, known: &[&str]) -> Result<()> {
        let unknown = table.keys().filter(|key| !known.contains(&key.get_ref().as_ref()));
        unknown.min_by_key(|key| key.span().start).map_or(Ok(()), |key| {
            let name = key.get_ref();
            Err(self.error(key.span(), format!("unknown key `{name}`"), keys::advice(name, known)))
        })
    }

    fn sections(&self, table: &DeTable, known: &[&str], general: Option<&Sections>) -> Result<Sections> {
        self.refuse_unknown_keys(table, known)?;
        let mut sections = Sections::default();
        for kind in Kind::ALL {
            if let Some(item) = table.get(kind.name()) {
                let table = self.table(kind.name(), item)?;
                let section = self.section(kind, table)?;
                let inherited = general.and_then(|general| general[kind as usize].provider.as_ref());
                self.refuse_idle_keys(kind, table, section.provider.as_ref().or(inherited))?;
                sections[kind as usize] = section;
            }
        }
        Ok(sections)
    }

    fn section(&self, kind: Kind, table: &DeTable) -> Result<Section> {
        self.refuse_unknown_keys(table, &keys::of_stage(kind))?;
        let mut section = Section::default();
        for (key, item) in table {
            let key = key.get_ref().as_ref();
            match key {
                "options" => section.options = self.value(key, item, "a table")?,
                "depends" => section.depends = self.paths(key, item)?,
                "templates" => section.templates = self.paths(key, item)?,
                "shared" => section.shared = Some(self.value(key, item, "true or false")?),
                "prompt" => section.prompt = Some(self.prompt(item)?),
                "student" => section.student = Some(self.locate(&self.text(key, item)?)),
                "model" => section.model = Some(self.model(self.text(key, item)?)),
                "encoder" => section.encoder = Some(self.encoder(&self.text(key, item)?)),
                "timeout" => section.timeout = Some(self.timeout(item)?),
                "workers" => section.workers = Some(self.workers(item)?),
                "precision" => {
                    let typed = self.text(key, item)?;
                    let precision = [Precision::F32, Precision::Int8]
                        .into_iter()
                        .find(|known| typed.eq_ignore_ascii_case(&known.to_string()));
                    let expected = "\"f32\" or \"int8\"; a plugin's precision goes under `options`";
                    section.precision = Some(precision.ok_or_else(|| self.wrong(key, item, expected))?);
                }
                "device" => {
                    let device = super::device(&self.text(key, item)?);
                    section.device = Some(device.map_err(|error| self.placed(item.span(), error))?);
                }
                _ if section.provider.is_some() => {
                    let problem = format!("the {} stage is chosen twice", kind.name());
                    return Err(self.error(item.span(), problem, "keep one of `builtin`, `plugin` and `command`"));
                }
                _ => section.provider = Some(self.provider(key, item)?),
            }
        }
        Ok(section)
    }

    fn provider(&self, key: &str, item: &Item) -> Result<Provider> {
        const COMMAND: &str = "a program with its arguments, such as [\"python3\", \"stage.py\"]";
        match (key, item.get_ref()) {
            ("builtin", DeValue::Boolean(true)) => Ok(Provider::BuiltIn),
            ("builtin", _) => Err(self.wrong(key, item, "true, or name a `plugin` or `command` in its place")),
            ("plugin", _) => Ok(Provider::Library(self.locate(&self.text(key, item)?))),
            (_, value) => {
                let words = match value.as_str() {
                    Some(line) => shlex::split(line).unwrap_or_default(),
                    None => self.value(key, item, COMMAND)?,
                };
                let in_home = |word: String| match word.starts_with("~/") {
                    true => self.locate(&word).to_string_lossy().into_owned(),
                    false => word,
                };
                let words: Vec<String> = words.into_iter().map(in_home).collect();
                if words.is_empty() { Err(self.wrong(key, item, COMMAND)) } else { Ok(Provider::Command(words)) }
            }
        }
    }

    /// A folder beside the settings file wins over a hub name, as it does on the command line.
    fn model(&self, name: String) -> String {
        let folder = self.locate(&name);
        if folder.is_dir() || name.starts_with(['.', '~']) { folder.to_string_lossy().into_owned() } else { name }
    }

    fn encoder(&self, typed: &str) -> String {
        match split_depth(typed).1.and_then(|_| typed.rsplit_once('@')) {
            Some((name, layers)) => format!("{}@{layers}", self.model(name.to_owned())),
            None => self.model(typed.to_owned()),
        }
    }

    fn prompt(&self, item: &Item) -> Result<String> {
        let prompt = self.text("prompt", item)?;
        polysense_encoder::Prompt::parse(&prompt).map_err(|error| self.placed(item.span(), error.into()))?;
        Ok(prompt)
    }

    fn timeout(&self, item: &Item) -> Result<Duration> {
        let expected = format!("a number of seconds, above 0 and up to {MAX_TIMEOUT}");
        let seconds: f64 = self.value("timeout", item, &expected)?;
        let sensible = seconds > 0.0 && seconds <= MAX_TIMEOUT;
        sensible.then(|| Duration::from_secs_f64(seconds)).ok_or_else(|| self.wrong("timeout", item, &expected))
    }

    fn workers(&self, item: &Item) -> Result<usize> {
        let expected = format!("a whole number from 1 to {MAX_WORKERS}");
        let count = self.value("workers", item, &expected)?;
        (1..=MAX_WORKERS).contains(&count).then_some(count).ok_or_else(|| self.wrong("workers", item, &expected))
    }

    /// Refuses keys that the chosen provider would ignore.
    fn refuse_idle_keys(&self, kind: Kind, table: &DeTable, provider: Option<&Provider>) -> Result<()> {
        let is_plugin = provider.is_some_and(|provider| *provider != Provider::BuiltIn);
        for key in table.keys() {
            let name = key.get_ref().as_ref();
            let needs = match name {
                "timeout" | "workers" if !matches!(provider, Some(Provider::Command(_))) => "a `command`",
                "depends" | "shared" if !is_plugin => "a `plugin` or `command`",
                // A device, which may come from the command line, brings a plugin for inference.
                "options" if !is_plugin && kind != Kind::Infer => "a `plugin` or `command`",
                "templates" | "student" | "precision" if is_plugin => "the built-in stage",
                _ => continue,
            };
            return Err(self.error(key.span(), format!("`{name}` applies only to {needs}"), "remove it"));
        }
        Ok(())
    }
}

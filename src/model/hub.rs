//! Finds a model's folder, fetching the model into the Hugging Face cache if it is not there.
//!
//! A cached model is used without asking the hub for a newer one, so a knowledge base and its queries keep to one
//! revision. Files lie directly in their snapshot, as the hub's own client leaves them where it cannot link.
//!
//! The `hf-hub` crate would bring a second downloader. Through `download`, a model gets the same resuming, retries,
//! progress and cancelling as a dump, and a wrong architecture is refused before its weights are fetched.

use std::fs;
use std::path::{Path, PathBuf};

use polysense_encoder::{Config, FILES};

use crate::download::{self, Reply};
use crate::{Error, ErrorKind, Progress, Result, files};

const HUB: &str = "https://huggingface.co";
const BRANCH: &str = "main";
const CONVERT: &str = "load it in Python transformers, and call save_pretrained on the model and its tokenizer";

/// `name` is a folder, or a name on the hub such as `FacebookAI/xlm-roberta-base`.
pub(crate) fn folder(name: &str, progress: &Progress) -> Result<PathBuf> {
    find_folder(name, progress).map_err(|error| error.of_kind(ErrorKind::Model))
}

fn find_folder(name: &str, progress: &Progress) -> Result<PathBuf> {
    let path = Path::new(name);
    if path.is_dir() {
        return local(path);
    }
    if path.is_file() {
        return Err(Error::input(path, "a model is a folder, and this is a file", "name the folder that holds it"));
    }
    if !is_hub_name(name) {
        return Err(Error::input(path, "there is no such model folder", "check the path, or give a name on the hub"));
    }
    snapshot_with(name, &FILES, progress)
}

/// One file of a model on the hub, of any architecture.
pub(crate) fn hub_file(name: &str, file: &str, progress: &Progress) -> Result<PathBuf> {
    if !is_hub_name(name) {
        return Err(Error::input(name, "there is no such file or folder", "check the path, or give a name on the hub"));
    }
    Ok(snapshot_with(name, &[file], progress)?.join(file))
}

fn snapshot_with(name: &str, wanted: &[&str], progress: &Progress) -> Result<PathBuf> {
    let repository = Repository::of(name)?;
    if let Some(folder) = repository.snapshot_with(wanted) {
        return Ok(folder);
    }
    if is_offline() {
        let problem = format!("the model {name} is neither a folder nor in the cache, and HF_HUB_OFFLINE is set");
        return Err(Error::usage(problem, "unset it, or name a folder"));
    }
    let mut hub = Hub::from_environment(name, progress);
    let revision = repository.revision().map_or_else(|| hub.revision(), Ok)?;
    hub.fetch(&revision, wanted, &repository.snapshot(&revision))?;
    files::write_whole(&repository.reference(), revision.as_bytes())?;
    Ok(repository.snapshot(&revision))
}

/// Whether [`folder`] would fetch nothing.
pub(crate) fn is_at_hand(name: &str) -> bool {
    Path::new(name).is_dir() || Repository::of(name).is_ok_and(|repository| repository.snapshot_with(&FILES).is_some())
}

/// A model's folder in the cache.
struct Repository(PathBuf);

impl Repository {
    fn of(name: &str) -> Result<Self> {
        Ok(Self(cache()?.join(format!("models--{}", name.replace('/', "--")))))
    }

    fn reference(&self) -> PathBuf {
        self.0.join("refs").join(BRANCH)
    }

    fn revision(&self) -> Option<String> {
        fs::read_to_string(self.reference()).ok().map(|text| text.trim().to_owned()).filter(|text| is_word(text))
    }

    fn snapshot(&self, revision: &str) -> PathBuf {
        self.0.join("snapshots").join(revision)
    }

    fn snapshot_with(&self, wanted: &[&str]) -> Option<PathBuf> {
        Some(self.snapshot(&self.revision()?)).filter(|folder| missing_file(folder, wanted).is_none())
    }
}

fn local(folder: &Path) -> Result<PathBuf> {
    let Some(file) = missing_file(folder, &FILES) else { return Ok(folder.to_owned()) };
    if file == FILES[0] {
        return Err(Error::input(folder, format!("this folder has no {file}"), "name a folder that holds a model"));
    }
    // Another architecture is the more useful thing to be told.
    Config::read(&folder.join(FILES[0]))?;
    Err(Error::input(folder, format!("this model has no {file}"), CONVERT))
}

fn missing_file<'a>(folder: &Path, wanted: &[&'a str]) -> Option<&'a str> {
    wanted.iter().copied().find(|file| !folder.join(file).is_file())
}

struct Hub<'a> {
    endpoint: String,
    token: Option<String>,
    is_token_refused: bool,
    name: &'a str,
    progress: &'a Progress,
}

impl<'a> Hub<'a> {
    fn from_environment(name: &'a str, progress: &'a Progress) -> Self {
        let endpoint = variable("HF_ENDPOINT").as_deref().unwrap_or(HUB).trim_end_matches('/').to_owned();
        let saved = || fs::read_to_string(home()?.join("token")).ok();
        let token = variable("HF_TOKEN").or_else(saved).map(|token| token.trim().to_owned());
        Self { endpoint, token: token.filter(|token| !token.is_empty()), is_token_refused: false, name, progress }
    }

    /// The hub refuses a stale token even for a public model, which needs none.
    fn get(&mut self, url: &str, path: &Path, progress: &Progress) -> Result<Reply> {
        let reply = download::fetch_file(url, path, self.token.as_deref(), progress)?;
        if reply != Reply::Unauthorised || self.token.is_none() {
            return Ok(reply);
        }
        let without_token = download::fetch_file(url, path, None, progress)?;
        if without_token == Reply::Unauthorised {
            self.is_token_refused = true;
        } else {
            self.progress.note("The hub refuses your token (HF_TOKEN, or the saved one), so it is not sent");
            self.token = None;
        }
        Ok(without_token)
    }

    /// The hub answers a misspelt name as it does a private model.
    fn unauthorised(&self) -> Error {
        let token = if self.is_token_refused { "a new token, as the hub refuses yours" } else { "your token" };
        Error::usage(
            format!("{} is neither a folder nor a public model on the hub", self.name),
            format!("check the spelling of the name; for a private or gated model, set HF_TOKEN to {token}"),
        )
    }

    /// The branch's commit, or the branch itself from a mirror that serves only files.
    fn revision(&mut self) -> Result<String> {
        let scratch = tempfile::tempdir().map_err(Error::io("write", &std::env::temp_dir()))?;
        let url = format!("{}/api/models/{}/revision/{BRANCH}", self.endpoint, self.name);
        let path = scratch.path().join("info");
        self.get(&url, &path, &Progress::silent())?;
        let info: serde_json::Value = serde_json::from_slice(&fs::read(&path).unwrap_or_default()).unwrap_or_default();
        Ok(info["sha"].as_str().filter(|commit| is_word(commit)).unwrap_or(BRANCH).to_owned())
    }

    fn fetch(&mut self, revision: &str, wanted: &[&str], folder: &Path) -> Result<()> {
        let name = self.name;
        self.progress.note(format_args!("Fetching {name} into {}", folder.display()));
        for (at, &file) in wanted.iter().enumerate() {
            let url = format!("{}/{name}/resolve/{revision}/{file}", self.endpoint);
            let path = folder.join(file);
            match self.get(&url, &path, self.progress)? {
                Reply::Delivered => {}
                Reply::Unauthorised => return Err(self.unauthorised()),
                Reply::Missing if at == 0 => {
                    let problem = format!("{name} is neither a folder nor a model with a {file} on the hub");
                    return Err(Error::usage(problem, "check the name"));
                }
                Reply::Missing => return Err(Error::usage(format!("the model {name} has no {file}"), CONVERT)),
            }
            if file == FILES[0] {
                // Refuses another architecture before its weights are fetched.
                Config::read(&path)?;
            }
        }
        Ok(())
    }
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

pub(super) fn is_offline() -> bool {
    variable("HF_HUB_OFFLINE").is_some_and(|value| ["1", "on", "yes", "true"].contains(&&*value.to_lowercase()))
}

fn home() -> Option<PathBuf> {
    let caches = || variable("XDG_CACHE_HOME").map(PathBuf::from).or_else(|| Some(dirs::home_dir()?.join(".cache")));
    variable("HF_HOME").map(PathBuf::from).or_else(|| Some(caches()?.join("huggingface")))
}

fn cache() -> Result<PathBuf> {
    let named = variable("HF_HUB_CACHE").or_else(|| variable("HUGGINGFACE_HUB_CACHE")).map(PathBuf::from);
    let cache = named.or_else(|| Some(home()?.join("hub")));
    cache.ok_or_else(|| Error::usage("there is no home folder to keep models in", "set HF_HOME to a folder"))
}

fn is_hub_name(name: &str) -> bool {
    name.split('/').count() <= 2 && name.split('/').all(is_word)
}

/// Whether `text` is safe as one step of a path or an address.
fn is_word(text: &str) -> bool {
    text.starts_with(|letter: char| letter.is_ascii_alphanumeric() || letter == '_')
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_.".contains(letter))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_not_taken_for_hub_names() {
        assert!(["xlm-roberta-base", "google-bert/bert-base-cased", "a/b.v1"].into_iter().all(is_hub_name));
        assert!(
            !["", "./model", "../model", "/model", "a/b/c", "a/", "a b", "~/model", "a/.."]
                .into_iter()
                .any(is_hub_name)
        );
    }
}

//! Chooses which of a wiki's dump runs to take. `latest/` is never used, since its links can mix runs.

use std::collections::BTreeSet;
use std::path::PathBuf;

use polysense_wikidata::site_of_edition;
use serde::{Deserialize, Serialize};

use super::http::{Client, failed};
use super::status::{Role, Status};
use super::transfer::Transfer;
use crate::{Error, Result, files};

const STATUS_FILE: &str = "dumpstatus.json";
/// Wikimedia keeps about seven runs, but an archive may list hundreds.
const MAX_RUNS_TRIED: usize = 24;

/// One wiki, on a mirror and in the cache.
pub(super) struct Wiki {
    pub(super) lang: String,
    url: String,
    folder: PathBuf,
}

/// One run of one wiki.
#[derive(Debug)]
pub(super) struct Run {
    pub(super) lang: String,
    pub(super) date: String,
    pub(super) files: Vec<(Role, Transfer)>,
    folder: PathBuf,
    status_json: String,
    is_finished: bool,
}

/// A run as it stood when a build chose it.
#[derive(Serialize, Deserialize)]
pub(super) struct Pin {
    /// The build's `--date`.
    pub(super) asked: Option<String>,
    pub(super) date: String,
    status_json: String,
}

impl Wiki {
    pub(super) fn new(lang: String, mirror: &str) -> Result<Self> {
        let database = site_of_edition(&lang);
        Ok(Self { lang, url: format!("{mirror}/{database}"), folder: super::dumps_folder()?.join(database) })
    }

    /// The run of `date`, or the newest finished one. A cached run serves when the mirror does not.
    pub(super) fn choose(&self, date: Option<&str>, client: &Client) -> Result<Run> {
        if let Some(date) = date {
            return self.cached(date).filter(|run| run.is_finished).map_or_else(|| self.dated(date, client), Ok);
        }
        self.newest(client).or_else(|error| {
            let names = std::fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
            let dates: BTreeSet<String> = names.filter_map(|name| name.into_string().ok()).collect();
            let Some(run) = dates.iter().rev().find_map(|date| self.cached(date)) else { return Err(error) };
            client.progress.note(format_args!("{error}\n{}: using the cached run of {} instead", self.lang, run.date));
            Ok(run)
        })
    }

    /// The pinned run, unless nothing would be lost by choosing again.
    pub(super) fn pinned(&self, pin: Pin) -> Option<Run> {
        let run = self.run(&pin.date, pin.status_json)?;
        run.files.iter().any(|(role, file)| *role == Role::Articles && file.is_begun()).then_some(run)
    }

    fn newest(&self, client: &Client) -> Result<Run> {
        let mut unfinished = None;
        let dates = self.dates(client)?;
        for date in dates.iter().take(MAX_RUNS_TRIED) {
            match self.listed(date, client)? {
                Some(run) if run.is_finished => return Ok(run),
                run => unfinished = unfinished.or(run),
            }
        }
        unfinished.ok_or_else(|| {
            let problem =
                format!("no run has finished its articles (the newest is {})", dates.first().map_or("", |date| date));
            failed(&format!("{}/", self.url), problem, "try again later, or try another --mirror")
        })
    }

    fn dated(&self, date: &str, client: &Client) -> Result<Run> {
        self.listed(date, client)?.ok_or_else(|| {
            let dates = self.dates(client).unwrap_or_default();
            let others: Vec<&str> = dates.iter().map(String::as_str).filter(|&other| other != date).take(8).collect();
            let remedy = match others[..] {
                [] => "check --lang and --date, or try another --mirror".to_owned(),
                _ => format!("leave out --date, or give one of {}", others.join(", ")),
            };
            failed(&self.status_url(date), format!("there is no finished run of {date}"), remedy)
        })
    }

    /// The dates on the mirror, newest first. There is at least one.
    fn dates(&self, client: &Client) -> Result<Vec<String>> {
        let url = format!("{}/", self.url);
        let dates = dates_in(&client.text(&url)?.unwrap_or_default());
        if dates.is_empty() {
            let remedy = "check the language code and --mirror, or give --date if the mirror lists no folders";
            return Err(failed(&url, format!("no dumps of a Wikipedia in {:?} are listed there", self.lang), remedy));
        }
        Ok(dates)
    }

    fn status_url(&self, date: &str) -> String {
        format!("{}/{date}/{STATUS_FILE}", self.url)
    }

    fn listed(&self, date: &str, client: &Client) -> Result<Option<Run>> {
        Ok(client.text(&self.status_url(date))?.and_then(|json| self.run(date, json)))
    }

    /// The run of `date`, if all of it is in the cache.
    fn cached(&self, date: &str) -> Option<Run> {
        let run = self.run(date, std::fs::read_to_string(self.folder.join(date).join(STATUS_FILE)).ok()?)?;
        run.files.iter().all(|(_, file)| file.is_cached()).then_some(run)
    }

    /// The run that a status file describes, if it has articles. A run that has only begun may have half a file.
    fn run(&self, date: &str, status_json: String) -> Option<Run> {
        let status: Status = serde_json::from_str(status_json.trim_start_matches('\u{FEFF}')).ok()?;
        let folder = self.folder.join(date);
        let mut files = Vec::new();
        for role in Role::EXTRAS.into_iter().chain([Role::Articles]) {
            for file in status.files(role) {
                let url = format!("{}/{date}/{}", self.url, file.name);
                let path = folder.join(&file.name);
                files.push((role, Transfer { url, path, size: file.size, checksum: file.checksum }));
            }
        }
        let is_finished = status.is_finished();
        let run = Run { lang: self.lang.clone(), date: date.to_owned(), files, folder, status_json, is_finished };
        run.has(Role::Articles).then_some(run)
    }
}

impl Run {
    pub(super) fn pin(&self, asked: Option<String>) -> Pin {
        Pin { asked, date: self.date.clone(), status_json: self.status_json.clone() }
    }

    pub(super) fn has(&self, role: Role) -> bool {
        self.files.iter().any(|(own, _)| *own == role)
    }

    /// Keeps the status file with the run's files, so that they can be used without a network.
    pub(super) fn remember(&self) -> Result<()> {
        let path = self.folder.join(STATUS_FILE);
        if std::fs::read_to_string(&path).is_ok_and(|kept| kept == self.status_json) {
            return Ok(());
        }
        files::write_whole(&path, self.status_json.as_bytes())
    }
}

/// The folders named by a date in a listing of any style, newest first.
fn dates_in(listing: &str) -> Vec<String> {
    let links = listing.split(['"', '\'', '<', '>', '=', '\n', '\r']);
    let names = links.filter_map(|link| link.trim().trim_end_matches('/').rsplit('/').next());
    let dates: BTreeSet<&str> = names.filter(|name| is_date(name)).collect();
    dates.into_iter().rev().map(str::to_owned).collect()
}

fn is_date(text: &str) -> bool {
    let date = text.parse::<u32>().ok().filter(|_| text.len() == 8);
    date.is_some_and(|date| matches!((date / 10_000, date / 100 % 100, date % 100), (2001..=2199, 1..=12, 1..=31)))
}

/// A date as the server writes it, or none for `latest`.
pub(super) fn date(typed: &str) -> Result<Option<String>> {
    let date = typed.trim().replace(['-', '/', '.'], "");
    if date.eq_ignore_ascii_case("latest") {
        Ok(None)
    } else if is_date(&date) {
        Ok(Some(date))
    } else {
        Err(Error::usage(format!("{typed:?} is not a date"), "give the year, month and day, as in --date 20260101"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_are_found_in_every_style_of_listing() {
        for listing in [
            "<a href=\"../\">../</a>\n<a href=\"20251201/\">20251201/</a> 02-Jan-2026 01:33 20260301\n<a href=\"20260101/\">",
            "<td><A HREF=/pub/lawiki/20260101/>x</A></td><td><a href='./20251201'>y</a></td><a href=\"latest/\">",
            r#"[{"name":"20251201","type":"directory"},{"name":"20260101","type":"directory"},{"name":"99999999"}]"#,
        ] {
            assert_eq!(dates_in(listing), ["20260101", "20251201"]);
        }
    }

    #[test]
    fn typed_dates_are_forgiven_or_refused() {
        assert_eq!(date("2026-01-01").unwrap().as_deref(), Some("20260101"));
        assert_eq!(date("latest").unwrap(), None);
        assert!(date("01/02/2026").is_err());
    }
}

//! Reads a run's `dumpstatus.json` for the files that a build needs.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::checksum::Checksum;

/// Any one of these holds every article. Taking two would give each page twice.
const ARTICLE_JOBS: [&str; 4] =
    ["articlesmultistreamdump", "articlesmultistreamdumprecombine", "articlesdump", "articlesdumprecombine"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Articles,
    PageProps,
    Redirects,
    SiteRules,
}

impl Role {
    pub(super) const EXTRAS: [Self; 3] = [Self::SiteRules, Self::PageProps, Self::Redirects];

    fn jobs(self) -> &'static [&'static str] {
        match self {
            Self::Articles => &ARTICLE_JOBS,
            Self::PageProps => &["pagepropstable"],
            Self::Redirects => &["redirecttable"],
            Self::SiteRules => &["namespaces", "namespacesv2"],
        }
    }

    /// What is missing, and what follows from that.
    pub(super) fn absence(self) -> &'static str {
        match self {
            Self::Articles => "no articles",
            Self::PageProps => "no page_props table, so Wikidata ids must come from --wikidata",
            Self::Redirects => "no redirect table, so redirects to sections are known from their text alone",
            Self::SiteRules => "no site rules, so the bundled ones are used",
        }
    }
}

#[derive(Debug, Deserialize)]
pub(super) struct Status {
    jobs: BTreeMap<String, Job>,
}

#[derive(Debug, Deserialize)]
struct Job {
    #[serde(default)]
    status: String,
    /// Unfinished jobs hold anything here.
    #[serde(default)]
    files: serde_json::Value,
}

pub(super) struct Listed {
    pub(super) name: String,
    pub(super) size: Option<u64>,
    pub(super) checksum: Option<Checksum>,
}

impl Status {
    /// The files of the first finished job that serves `role`, in the order of their pages.
    pub(super) fn files(&self, role: Role) -> Vec<Listed> {
        let finished = self.jobs_for(role).filter(|job| job.status == "done");
        finished.map(Job::files).find(|files| !files.is_empty()).unwrap_or_default()
    }

    /// Whether the run has its articles, and everything else that it is meant to have.
    pub(super) fn is_finished(&self) -> bool {
        let is_settled = |role| {
            !self.files(role).is_empty() || self.jobs_for(role).all(|job| matches!(&*job.status, "done" | "skipped"))
        };
        !self.files(Role::Articles).is_empty() && Role::EXTRAS.into_iter().all(is_settled)
    }

    fn jobs_for(&self, role: Role) -> impl Iterator<Item = &Job> {
        role.jobs().iter().filter_map(|&name| self.jobs.get(name))
    }
}

impl Job {
    fn files(&self) -> Vec<Listed> {
        let mut files = Vec::new();
        for (name, about) in self.files.as_object().into_iter().flatten().filter(|(name, _)| !name.contains("-index")) {
            // The name becomes a path in the cache. A job with a strange one is not used at all.
            if name.starts_with('.') || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
            {
                return Vec::new();
            }
            let digest = |kind: &str| about[kind].as_str().filter(|hex| !hex.is_empty()).map(str::to_owned);
            let checksum = digest("sha1").map(Checksum::Sha1).or_else(|| digest("md5").map(Checksum::Md5));
            files.push(Listed { name: name.clone(), size: about["size"].as_u64(), checksum });
        }
        files.sort_by_key(|file| first_page(&file.name));
        files
    }
}

/// The first page id in a name such as `enwiki-20260101-pages-articles2.xml-p41243p151573.bz2`.
fn first_page(name: &str) -> Option<u64> {
    name.rsplit_once(".xml-p")?.1.split_once('p')?.0.parse().ok()
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    fn status(jobs: Value) -> Status {
        serde_json::from_value(json!({"jobs": jobs})).unwrap()
    }

    fn done(names: &[&str]) -> Value {
        json!({"status": "done", "files": names.iter().map(|&name| (name, json!({}))).collect::<Value>()})
    }

    #[test]
    fn split_files_are_taken_once_in_order_without_their_indexes() {
        let status = status(json!({
            "articlesmultistreamdump": done(&["a10.xml-p100p200.bz2", "a-index2.txt-p9p99.bz2", "a2.xml-p9p99.bz2"]),
            "articlesmultistreamdumprecombine": done(&["a.xml.bz2"]),
        }));
        let names: Vec<String> = status.files(Role::Articles).into_iter().map(|file| file.name).collect();
        assert_eq!(names, ["a2.xml-p9p99.bz2", "a10.xml-p100p200.bz2"]);
    }

    #[test]
    fn a_run_is_finished_when_nothing_that_is_needed_is_still_to_come() {
        let with = |table: Value| status(json!({"articlesdump": done(&["a.xml.bz2"]), "pagepropstable": table}));
        assert!(with(done(&["p.sql.gz"])).is_finished());
        assert!(with(json!({"status": "skipped"})).is_finished());
        assert!(!with(json!({"status": "waiting", "files": []})).is_finished());
        assert!(!status(json!({"articlesdump": done(&["../a.xml.bz2"])})).is_finished());
    }
}

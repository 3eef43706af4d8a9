//! Runs the real binary in a scratch folder with caches of its own.

#![allow(dead_code, reason = "each test file uses its own part")]

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub struct Sandbox {
    folder: TempDir,
}

pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: TempDir::new().unwrap() }
    }

    pub fn root(&self) -> &Path {
        self.folder.path()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The binary, working in the sandbox and unable to fetch a model.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_polysense"));
        command.args(args).current_dir(self.root());
        command.env("POLYSENSE_CACHE", self.path("cache")).env("HF_HOME", self.path("hub"));
        command.env_remove("HF_HUB_CACHE").env("HF_HUB_OFFLINE", "1");
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        self.command(args).output().unwrap().into()
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn ok(&self, args: &[&str]) -> Run {
        let run = self.run(args);
        assert_eq!(run.status, Some(0), "{args:?} failed: {}", run.stderr);
        run
    }

    /// Runs a command with `--json`, and parses its lines.
    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Vec<Value> {
        self.ok(&[args, &["--json"]].concat()).lines()
    }

    /// Runs a command that must fail with status 2, and returns its message.
    #[track_caller]
    pub fn error(&self, args: &[&str]) -> String {
        let run = self.run(args);
        assert_eq!(run.status, Some(2), "{args:?} printed: {}{}", run.stdout, run.stderr);
        run.stderr
    }
}

impl Run {
    pub fn lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

/// A dump of articles given as (title, wikitext). A text such as `#REDIRECT [[X]]` makes a redirect.
pub fn dump(lang: &str, pages: &[(impl AsRef<str>, impl AsRef<str>)]) -> String {
    let escape =
        |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;");
    let mut xml = format!(
        "<mediawiki xmlns=\"http://www.mediawiki.org/xml/export-0.11/\" version=\"0.11\" xml:lang=\"{lang}\">\n\
         <siteinfo><dbname>{lang}wiki</dbname><case>first-letter</case></siteinfo>\n"
    );
    for (id, (title, text)) in (1..).zip(pages) {
        let title = escape(title.as_ref());
        let text = escape(text.as_ref());
        let target = text.strip_prefix("#REDIRECT [[").and_then(|rest| rest.split([']', '#']).next());
        let redirect = target.map(|target| format!("<redirect title=\"{target}\" />")).unwrap_or_default();
        xml += &format!(
            "<page><title>{title}</title><ns>0</ns><id>{id}</id>{redirect}<revision><id>{id}</id>\
             <timestamp>2026-01-01T00:00:00Z</timestamp><model>wikitext</model><text>{text}</text></revision></page>\n"
        );
    }
    xml + "</mediawiki>\n"
}

/// A `wb_items_per_site` table of (item number, language, title).
pub fn sitelinks(rows: &[(u32, &str, &str)]) -> String {
    let rows: Vec<String> = (1..)
        .zip(rows)
        .map(|(row, (item, lang, title))| format!("({row},{item},'{lang}wiki','{}')", title.replace('\'', "\\'")))
        .collect();
    format!(
        "CREATE TABLE `wb_items_per_site` (\n  `ips_row_id` bigint,\n  `ips_item_id` int,\n  \
         `ips_site_id` varbinary(32),\n  `ips_site_page` varbinary(310)\n);\n\
         INSERT INTO `wb_items_per_site` VALUES {};\n",
        rows.join(",")
    )
}

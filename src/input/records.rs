//! Files of sentence records, or of plain lines.

use std::io::BufReader;
use std::path::Path;

use super::code_page::Guess;
use super::split::{COMMENT_STARTS, Splitter};
use super::{BUFFER_BYTES, Record, Text, is_stream, language, open_text, peek, read_error};
use crate::{Error, Result};

const ONE_A_LINE: &str =
    r#"write one record a line, such as {"lang":"en","text":"A bank.","links":[{"start":2,"end":6}]}"#;

/// How plain text shows its mentions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Markup {
    /// With double brackets.
    Brackets,
    /// It does not, and is taken as it stands.
    None,
}

/// How to read a user's documents: they may be lines of text rather than JSON, and any of them may be blank.
#[derive(Clone, Debug)]
pub(super) struct Lines {
    pub(super) markup: Markup,
    /// The field of a JSON record that holds its text, if that is not `text`.
    pub(super) text_field: Option<String>,
}

/// The records of a file, in order. It ends after its first error.
pub(crate) struct Records {
    splitter: Splitter,
    default_lang: Option<String>,
    lines: Option<Lines>,
    is_json: bool,
    guess: Guess,
    failed: bool,
}

impl Records {
    /// Opens a file of JSON records. `default_lang` serves those that name no language.
    pub(crate) fn open(path: &Path, default_lang: Option<&str>) -> Result<Self> {
        Self::open_with(path, default_lang, None)
    }

    pub(super) fn open_with(path: &Path, default_lang: Option<&str>, lines: Option<Lines>) -> Result<Self> {
        Self::read(open_text(path)?, path, default_lang, lines)
    }

    fn read(text: Text, path: &Path, default_lang: Option<&str>, lines: Option<Lines>) -> Result<Self> {
        let default_lang = default_lang.map(language).transpose()?;
        // A program that has sent a line such as `#tag` may be waiting for its answer.
        let is_pipe = is_stream(path);
        let is_waiting = move |start: &[u8]| is_pipe && start.ends_with(b"\n") && !start.starts_with(b"```");
        let enough =
            move |start: &[u8]| starts_as_json(start).is_some() || is_waiting(start) || start.len() >= BUFFER_BYTES;
        let (start, text) = peek(text, enough).map_err(|error| read_error(path, error))?;
        let is_json = lines.is_none() || starts_as_json(&start) == Some(true);
        let guess = Guess::default();
        let text: Text = Box::new(BufReader::with_capacity(BUFFER_BYTES, text));
        let splitter = Splitter::new(if is_json { text } else { guess.decode(text, path) }, path.to_owned());
        Ok(Self { splitter, default_lang, lines, is_json, guess, failed: false })
    }

    /// The line on which the latest record starts.
    pub(crate) fn line(&self) -> u64 {
        self.splitter.line()
    }

    pub(super) fn is_json(&self) -> bool {
        self.is_json
    }

    pub(super) fn guess(&self) -> &Guess {
        &self.guess
    }

    fn read_next(&mut self) -> Result<Option<Record>> {
        let lang = self.default_lang.as_deref();
        let record = match &self.lines {
            Some(lines) if !self.is_json => {
                let Some(line) = self.splitter.next_line()? else { return Ok(None) };
                refuse_record(&line).and_then(|()| lines.markup.record(lang, &line))
            }
            lines => {
                let Some(json) = self.splitter.next_object()? else { return Ok(None) };
                parse(json).and_then(|value| match lines {
                    Some(lines) => Record::from_document(value, lines.text_field.as_deref().unwrap_or("text"), lang),
                    None => Record::from_json(value, lang),
                })
            }
        };
        record.map(Some).map_err(|error| match error {
            Error::Usage { problem, remedy, .. } => self.splitter.error(self.line(), problem, remedy),
            other => other,
        })
    }
}

impl Iterator for Records {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed { None } else { self.read_next().inspect_err(|_| self.failed = true).transpose() }
    }
}

/// Whether what follows any comments and code fences is JSON, once enough of it is there to tell.
fn starts_as_json(start: &[u8]) -> Option<bool> {
    let lines = start.split(|byte| matches!(byte, b'\n' | b'\r')).map(<[u8]>::trim_ascii_start);
    let content = lines.skip_while(|line| line.first().is_none_or(|first| COMMENT_STARTS.contains(first)));
    let mut visible = content.flatten().filter(|byte| !byte.is_ascii_whitespace());
    Some(match visible.next()? {
        b'{' => *visible.next()? != b'{',
        b'[' => matches!(visible.next()?, b'{' | b']'),
        _ => false,
    })
}

/// Linking a record's JSON as if it were prose would give answers that look right.
fn refuse_record(line: &str) -> Result<()> {
    if line.trim_start().starts_with('{') && parse(line).is_ok_and(|record| record.get("text").is_some()) {
        let remedy = "remove the lines above the first record, or start them with #";
        return Err(Error::usage("this is a JSON record, but the file starts as plain text", remedy));
    }
    Ok(())
}

fn parse(json: &str) -> Result<serde_json::Value> {
    serde_json::from_str(json).or_else(|error| serde_json::from_str(&without_nan(json)).map_err(|_| error)).map_err(
        |error| {
            let message = error.to_string();
            let reason = message.split(" at line ").next().unwrap_or_default();
            let line = if error.line() > 1 { format!("its line {}, ", error.line()) } else { String::new() };
            Error::usage(
                format!("the record is not valid JSON ({reason} at {line}column {})", error.column()),
                ONE_A_LINE,
            )
        },
    )
}

/// Python writes a data frame's missing values as `NaN`, which JSON lacks.
fn without_nan(json: &str) -> String {
    let mut in_string = false;
    let mend = |part: &str| {
        let mended = if in_string { part.to_owned() } else { part.replace("NaN", "null") };
        let backslashes = part.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        in_string ^= backslashes % 2 == 0;
        mended
    };
    json.split_inclusive('"').map(mend).collect()
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    fn texts(file: impl Into<Vec<u8>>, markup: Option<Markup>) -> Result<Vec<String>, String> {
        let lines = markup.map(|markup| Lines { markup, text_field: None });
        let records = Records::read(Box::new(Cursor::new(file.into())), Path::new("in"), Some("en"), lines).unwrap();
        records.map(|record| record.map(|record| record.sentence.text).map_err(|error| error.to_string())).collect()
    }

    #[test]
    fn records_are_read_in_every_layout() {
        for file in [
            "{\"text\":\"a}\"}\n{\"text\":\"\\\"b\"}",
            "\r\n{\"text\":\"a}\"}\r\n\r\n\u{FEFF}{\"text\":\"\\\"b\"}\r\n\u{1A}",
            "[\n  {\n    \"text\": \"a}\"\n  },\n  {\n    \"text\": \"\\\"b\"\n  }\n]\n",
            "# Exported\n```json\n{\"text\":\"a}\"}\n// {\n{\"text\":\"\\\"b\"}\n```\n",
            "[{\"text\":\"a}\"},{\"text\":\"\\\"b\"}]",
        ] {
            assert_eq!(texts(file, Some(Markup::Brackets)).unwrap(), ["a}", "\"b"], "{file}");
        }
    }

    #[test]
    fn pythons_missing_values_count_as_null() {
        let file = r#"{"title": NaN, "text": "\"NaN\" NaN\\", "score": NaN}"#;
        assert_eq!(texts(file, None).unwrap(), ["\"NaN\" NaN\\"]);
    }

    #[test]
    fn plain_lines_are_read_where_they_are_allowed() {
        let file = "[[A]] b\r\rc [[d]]\r\n";
        assert_eq!(texts(file, Some(Markup::Brackets)).unwrap(), ["A b", "", "c d"]);
        assert_eq!(texts(file, Some(Markup::None)).unwrap(), ["[[A]] b", "", "c [[d]]"]);
        assert!(texts(file, None).unwrap_err().contains("line 1: the record is not valid JSON"));
    }

    #[test]
    fn errors_give_the_line() {
        let third = |line: &[u8]| texts([b"{\"text\":\"a\"}\r\n\r\n", line].concat(), None).unwrap_err();
        assert!(third(b"{\"text\":\"caf\xE9\"}").starts_with("in, line 3: the text is not UTF-8 (byte 0xE9)"));
        assert!(third(b"{\"text\":\"a\"\n{\"text\":\"b\"}").starts_with("in, line 3: the record is not valid JSON"));
        assert!(third(b"{\"txt\":\"a\"}").starts_with("in, line 3: the record has no `text`"));
        assert!(third(b"[{\"text\":\"a\"},").contains("no closing `]`"));
    }

    #[test]
    fn an_endless_line_is_refused() {
        let endless = Box::new(BufReader::new(std::io::repeat(b'a')));
        let lines = Lines { markup: Markup::None, text_field: None };
        let mut records = Records::read(endless, Path::new("in"), Some("en"), Some(lines)).unwrap();
        assert!(records.next().unwrap().unwrap_err().to_string().contains("limit of 16 MiB"));
        assert!(records.next().is_none());
    }
}

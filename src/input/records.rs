//! Files of sentence records, or of plain lines.

use std::io::BufReader;
use std::path::Path;

use super::split::Splitter;
use super::{BUFFER_BYTES, Record, Text, language, open_text, peek, read_error};
use crate::{Error, Result};

const ONE_A_LINE: &str =
    r#"write one record a line, such as {"lang":"en","text":"A bank.","links":[{"start":2,"end":6}]}"#;

/// What becomes of a file that holds lines of text rather than JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlainLines {
    Refused,
    /// Each line marks its mentions with double brackets.
    Marked,
    /// Each line is taken as it stands.
    Unmarked,
}

/// The records of a file, in order. It ends after its first error.
pub(crate) struct Records {
    source: Source,
    default_lang: Option<String>,
}

enum Source {
    One(Option<Box<Record>>),
    Json(Splitter),
    Lines(Splitter, PlainLines),
}

impl Records {
    /// Opens a file of JSON records. `default_lang` serves those that name no language.
    pub(crate) fn open(path: &Path, default_lang: Option<&str>) -> Result<Self> {
        Self::open_with(path, default_lang, PlainLines::Refused)
    }

    pub(crate) fn open_with(path: &Path, default_lang: Option<&str>, lines: PlainLines) -> Result<Self> {
        Self::read(open_text(path)?, path, default_lang, lines)
    }

    fn read(text: Text, path: &Path, default_lang: Option<&str>, lines: PlainLines) -> Result<Self> {
        let default_lang = default_lang.map(language).transpose()?;
        let enough = |start: &[u8]| visible(start).nth(1).is_some() || start.len() >= BUFFER_BYTES;
        let (start, text) = peek(text, enough).map_err(|error| read_error(path, error))?;
        let splitter = Splitter::new(Box::new(BufReader::with_capacity(BUFFER_BYTES, text)), path.to_owned());
        let is_json = match visible(&start).take(2).collect::<Vec<_>>()[..] {
            [b'{', second] => second != b'{',
            [b'[', second] => matches!(second, b'{' | b']'),
            _ => false,
        };
        let source = if is_json || lines == PlainLines::Refused {
            Source::Json(splitter)
        } else {
            Source::Lines(splitter, lines)
        };
        Ok(Self { source, default_lang })
    }

    /// Gives one record that comes from no file.
    pub(crate) fn one(record: Record) -> Self {
        Self { source: Source::One(Some(Box::new(record))), default_lang: None }
    }

    /// The line on which the latest record starts.
    pub(crate) fn line(&self) -> u64 {
        match &self.source {
            Source::One(_) => 1,
            Source::Json(splitter) | Source::Lines(splitter, _) => splitter.line(),
        }
    }

    fn read_next(&mut self) -> Result<Option<Record>> {
        let lang = self.default_lang.as_deref();
        let (record, splitter) = match &mut self.source {
            Source::One(record) => return Ok(record.take().map(|record| *record)),
            Source::Json(splitter) => {
                let Some(json) = splitter.next_object()? else { return Ok(None) };
                (parse(json).and_then(|value| Record::from_json(value, lang)), splitter)
            }
            Source::Lines(splitter, kind) => {
                let Some(line) = splitter.next_line()? else { return Ok(None) };
                let lang = lang.ok_or_else(|| Error::usage("plain text does not name its language", "give --lang"));
                let read = if *kind == PlainLines::Marked { Record::from_marked } else { Record::from_plain };
                (lang.and_then(|lang| read(lang, &line)), splitter)
            }
        };
        record.map(Some).map_err(|error| match error {
            Error::Usage { problem, remedy, .. } => splitter.error(splitter.line(), problem, remedy),
            other => other,
        })
    }
}

impl Iterator for Records {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_next().inspect_err(|_| self.source = Source::One(None)).transpose()
    }
}

fn visible(text: &[u8]) -> impl Iterator<Item = u8> {
    text.iter().copied().filter(|byte| !byte.is_ascii_whitespace())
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

    fn texts(file: impl Into<Vec<u8>>, lines: PlainLines) -> Result<Vec<String>, String> {
        let records = Records::read(Box::new(Cursor::new(file.into())), Path::new("in"), Some("en"), lines).unwrap();
        records.map(|record| record.map(|record| record.sentence.text).map_err(|error| error.to_string())).collect()
    }

    #[test]
    fn records_are_read_in_every_layout() {
        for file in [
            "{\"text\":\"a}\"}\n{\"text\":\"\\\"b\"}",
            "\r\n{\"text\":\"a}\"}\r\n\r\n\u{FEFF}{\"text\":\"\\\"b\"}\r\n\u{1A}",
            "[\n  {\n    \"text\": \"a}\"\n  },\n  {\n    \"text\": \"\\\"b\"\n  }\n]\n",
            "[{\"text\":\"a}\"},{\"text\":\"\\\"b\"}]",
        ] {
            assert_eq!(texts(file, PlainLines::Marked).unwrap(), ["a}", "\"b"], "{file}");
        }
    }

    #[test]
    fn pythons_missing_values_count_as_null() {
        let file = r#"{"title": NaN, "text": "\"NaN\" NaN\\", "score": NaN}"#;
        assert_eq!(texts(file, PlainLines::Refused).unwrap(), ["\"NaN\" NaN\\"]);
    }

    #[test]
    fn plain_lines_are_read_where_they_are_allowed() {
        let file = "[[A]] b\r\rc [[d]]\r\n";
        assert_eq!(texts(file, PlainLines::Marked).unwrap(), ["A b", "c d"]);
        assert_eq!(texts(file, PlainLines::Unmarked).unwrap(), ["[[A]] b", "c [[d]]"]);
        assert!(texts(file, PlainLines::Refused).unwrap_err().contains("line 1: the record is not valid JSON"));
    }

    #[test]
    fn errors_give_the_line() {
        let third = |line: &[u8]| texts([b"{\"text\":\"a\"}\r\n\r\n", line].concat(), PlainLines::Refused).unwrap_err();
        assert!(third(b"{\"text\":\"caf\xE9\"}").starts_with("in, line 3: the text is not UTF-8 (byte 0xE9)"));
        assert!(third(b"{\"text\":\"a\"\n{\"text\":\"b\"}").starts_with("in, line 3: the record is not valid JSON"));
        assert!(third(b"{\"txt\":\"a\"}").starts_with("in, line 3: the record has no `text`"));
        assert!(third(b"[{\"text\":\"a\"},").contains("no closing `]`"));
    }

    #[test]
    fn an_endless_line_is_refused() {
        let endless = Box::new(BufReader::new(std::io::repeat(b'a')));
        let mut records = Records::read(endless, Path::new("in"), Some("en"), PlainLines::Unmarked).unwrap();
        assert!(records.next().unwrap().unwrap_err().to_string().contains("limit of 16 MiB"));
        assert!(records.next().is_none());
    }
}

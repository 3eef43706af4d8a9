//! The sentence record: one text with its links, as JSON or as marked text.

use std::ops::Range;

use polysense_sdk::{Link, Mention, Passage, Sentence};
use serde_json::{Map, Value};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::{Written, composed, language};
use crate::{Error, Result};

type Object = Map<String, Value>;

const SHAPE: &str = r#"a record looks like {"lang":"en","text":"A bank.","links":[{"start":2,"end":6}]}"#;
const OFFSETS: &str = "`start` and `end` count Unicode code points from 0, and `end` is exclusive";
const MARKS: &str = "put [[double brackets]] round each mention";

/// A text with the mentions in it.
///
/// ```
/// let record = polysense::Record::from_marked("en", "She sat on the [[bank]].")?;
/// assert_eq!(record.sentence.text, "She sat on the bank.");
/// assert_eq!(record.sentence.links[0].span, 15..19);
/// # Ok::<(), polysense::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The Wikipedia edition, by its subdomain.
    pub lang: String,
    /// The page that the text comes from. It may be empty.
    pub title: String,
    /// The text and its links, in the order that they were given.
    pub sentence: Sentence,
    own_fields: Object,
    /// Each link's own fields, with its span, so that they never pass to a link that takes its place.
    own_link_fields: Vec<(Range<usize>, Object)>,
}

impl Record {
    /// Makes a record of text without mentions.
    pub fn from_plain(lang: &str, text: &str) -> Result<Self> {
        Ok(Self::new(language(lang)?, "", Sentence::new(text, Vec::new())))
    }

    /// Makes a record of text whose mentions are marked as `[[surface]]` or `[[Target|surface]]`.
    pub fn from_marked(lang: &str, text: &str) -> Result<Self> {
        let sentence = unmark(text)?;
        if sentence.links.is_empty() {
            return Err(Error::usage("the text marks no mention", MARKS));
        }
        Ok(Self::new(language(lang)?, "", sentence))
    }

    pub(crate) fn new(lang: impl Into<String>, title: impl Into<String>, sentence: Sentence) -> Self {
        Self { lang: lang.into(), title: title.into(), sentence, ..Self::default() }
    }

    /// Reads a record's JSON. Failures are [`Error::Usage`], to which the caller adds the place.
    pub(crate) fn from_json(value: Value, default_lang: Option<&str>) -> Result<Self> {
        let Value::Object(mut fields) = value else { return Err(Error::usage("this is not a JSON object", SHAPE)) };
        let text = take_text(&mut fields, "text")?.ok_or_else(|| Error::usage("the record has no `text`", SHAPE))?;
        let own_lang = take_text(&mut fields, "lang")?.filter(|lang| !lang.trim().is_empty());
        let lang = own_lang.as_deref().or(default_lang);
        let lang = language(lang.ok_or_else(|| Error::usage("the record has no `lang`", "add one, or give --lang"))?)?;
        let title = take_text(&mut fields, "title")?.unwrap_or_default();
        let mut own_link_fields = Vec::new();
        let mut sentence = match take(&mut fields, "links") {
            None => unmark(&text).unwrap_or_else(|_| Sentence::new(text, Vec::new())),
            Some(Value::Array(given)) => {
                let (text, links) = read_links(given, text)?;
                own_link_fields = links.iter().map(|(link, own)| (link.span.clone(), own.clone())).collect();
                Sentence::new(text, links.into_iter().map(|(link, _)| link).collect())
            }
            Some(_) => return Err(Error::usage("`links` is not a list", SHAPE)),
        };
        // The field stays among the user's own, since a value that names no part of a page is theirs.
        sentence.part = fields.get("part").and_then(|part| part.as_str()?.parse().ok()).unwrap_or_default();
        Ok(Self { lang, title, sentence, own_fields: fields, own_link_fields })
    }

    /// As [`from_json`](Self::from_json), where the text is in `text_field`, and may be null or blank.
    pub(crate) fn from_document(mut value: Value, text_field: &str, default_lang: Option<&str>) -> Result<Self> {
        let Some(fields) = value.as_object_mut() else { return Self::from_json(value, default_lang) };
        if !fields.keys().any(|name| name.trim().eq_ignore_ascii_case(text_field)) {
            let names: Vec<_> = fields.keys().take(30).map(|name| format!("{:?}", shortened(name))).collect();
            let remedy = format!("its fields are {}, and {SHAPE}", names.join(", "));
            return Err(Error::usage(format!("the record has no `{text_field}`"), remedy));
        }
        let text = take_text(fields, text_field)?.unwrap_or_default();
        if !text.trim().is_empty() {
            fields.insert("text".into(), text.into());
            return Self::from_json(value, default_lang);
        }
        let lang = take_text(fields, "lang")?.as_deref().or(default_lang).and_then(|lang| language(lang).ok());
        let title = take_text(fields, "title")?.unwrap_or_default();
        take(fields, "links");
        take(fields, "text");
        let record = Self::new(lang.unwrap_or_default(), title, Sentence::new(text, Vec::new()));
        Ok(Self { own_fields: std::mem::take(fields), ..record })
    }

    /// The record as JSON, with offsets in code points. Fields that Polysense does not know are kept.
    pub fn to_json(&self) -> Map<String, Value> {
        let written = Written { lang: &self.lang, title: &self.title, sentence: &self.sentence };
        let Ok(Value::Object(mut fields)) = serde_json::to_value(written) else { return Object::new() };
        let links = fields.get_mut("links").and_then(Value::as_array_mut).into_iter().flatten();
        for ((written, link), (span, own)) in links.zip(&self.sentence.links).zip(&self.own_link_fields) {
            if let Some(written) = written.as_object_mut().filter(|_| *span == link.span) {
                written.extend(own.clone());
            }
        }
        fields.extend(self.own_fields.clone());
        fields
    }

    /// Adds a field for [`to_json`](Self::to_json), unless the user gave one of that name.
    pub(crate) fn add_field(&mut self, name: &str, value: impl Into<Value>) {
        self.own_fields.entry(name).or_insert(value.into());
    }

    /// What the inference stage reads: one mention for each link.
    pub(crate) fn passage(&self) -> Passage {
        let mentions = self.sentence.links.iter().map(|link| Mention::new(link.span.clone())).collect();
        Passage::new(&self.lang, &self.sentence.text, mentions)
    }
}

/// The byte offset of each code point, then the text's length.
fn boundaries(text: &str) -> Vec<usize> {
    text.char_indices().map(|(at, _)| at).chain([text.len()]).collect()
}

fn unmark(marked: &str) -> Result<Sentence> {
    let mut sentence = Sentence::default();
    let mut rest = marked;
    while let Some((before, after)) = rest.split_once("[[") {
        // In `[[[bank]]]` the outer brackets are text.
        let inner = after.trim_start_matches('[');
        sentence.text.extend([before, &after[..after.len() - inner.len()]]);
        let closed = inner.split_once("]]").filter(|(mention, _)| !mention.contains("[["));
        let (mention, tail) = closed.ok_or_else(|| Error::usage("a `[[` has no `]]` of its own", MARKS))?;
        let (target, surface) = mention.split_once('|').unwrap_or(("", mention));
        if surface.trim().is_empty() {
            return Err(Error::usage("a marked mention is empty", MARKS));
        }
        let start = sentence.text.len() + surface.len() - surface.trim_start().len();
        sentence.links.push(Link::new(start..start + surface.trim().len(), target.trim()));
        sentence.text.push_str(surface);
        rest = tail;
    }
    sentence.text.push_str(rest);
    Ok(sentence)
}

/// Some tools decompose accents after the offsets were counted. Where every link's surface bears that out, the text
/// is composed again.
fn read_links(given: Vec<Value>, text: String) -> Result<(String, Vec<(Link, Object)>)> {
    let read = |given: Vec<Value>, text: String| {
        let boundaries = boundaries(&text);
        let read_one = |(number, link)| read_link(link, &text, &boundaries).map_err(|error| in_link(error, number));
        (1..).zip(given).map(read_one).collect::<Result<Vec<_>>>().map(|links| (text, links))
    };
    if is_nfc(&text) || !given.iter().all(|link| link["surface"].is_string()) {
        return read(given, text);
    }
    read(given.clone(), text.clone()).or_else(|error| read(given, composed(text)).map_err(|_| error))
}

fn read_link(link: Value, text: &str, boundaries: &[usize]) -> Result<(Link, Object)> {
    let Value::Object(mut fields) = link else { return Err(Error::usage("it is not a JSON object", SHAPE)) };
    let surface = take_text(&mut fields, "surface")?.filter(|surface| !surface.is_empty());
    let span = match (take_offset(&mut fields, "start")?, take_offset(&mut fields, "end")?, &surface) {
        (Some(start), Some(end), _) => span_between(start, end, boundaries)?,
        (Some(start), None, Some(surface)) => {
            span_between(start, start.saturating_add(surface.chars().count()), boundaries)?
        }
        (None, None, Some(surface)) => only_occurrence(surface, text)?,
        _ => return Err(Error::usage("it lacks `start` or `end`", OFFSETS)),
    };
    let found = &text[span.clone()];
    if let Some(surface) = surface.filter(|surface| surface != found && !surface.nfc().eq(found.nfc())) {
        let surface = shortened(&surface);
        let found = shortened(found);
        return Err(Error::usage(format!("`surface` is {surface:?}, but its offsets select {found:?}"), OFFSETS));
    }
    let mut link = Link::new(span, composed(take_text(&mut fields, "target")?.unwrap_or_default()).trim());
    link.id = take_text(&mut fields, "id")?.map(|id| id.trim().to_owned()).filter(|id| !id.is_empty());
    Ok((link, fields))
}

fn span_between(start: usize, end: usize, boundaries: &[usize]) -> Result<Range<usize>> {
    match (boundaries.get(start), boundaries.get(end)) {
        (Some(&from), Some(&to)) if from < to => Ok(from..to),
        _ if start >= end => Err(Error::usage(format!("`start` ({start}) is not before `end` ({end})"), OFFSETS)),
        _ => {
            let length = boundaries.len() - 1;
            Err(Error::usage(format!("`end` is {end}, but the text has only {length} characters"), OFFSETS))
        }
    }
}

fn only_occurrence(surface: &str, text: &str) -> Result<Range<usize>> {
    let mut starts = text.match_indices(surface).map(|(start, _)| start);
    let how_often = match (starts.next(), starts.next()) {
        (Some(start), None) => return Ok(start..start + surface.len()),
        (None, _) => "is not",
        _ => "is more than once",
    };
    Err(Error::usage(format!("{:?} {how_often} in the text", shortened(surface)), "give `start` and `end`"))
}

fn in_link(error: Error, number: usize) -> Error {
    match error {
        Error::Usage { problem, remedy, .. } => Error::usage(format!("link {number}: {problem}"), remedy),
        other => other,
    }
}

fn shortened(text: &str) -> String {
    text.chars().take(60).collect()
}

/// Removes a field, whatever the letter case of its name. A null counts as absent.
fn take(fields: &mut Object, name: &str) -> Option<Value> {
    let value = fields.shift_remove(name).or_else(|| {
        let spelling = fields.keys().find(|key| key.trim().eq_ignore_ascii_case(name))?.clone();
        fields.shift_remove(&spelling)
    });
    value.filter(|value| !value.is_null())
}

/// Data frames write a title such as 1984 as a number.
fn take_text(fields: &mut Object, name: &str) -> Result<Option<String>> {
    match take(fields, name) {
        None => Ok(None),
        Some(Value::String(text)) => Ok(Some(text)),
        Some(Value::Number(number)) => Ok(Some(number.to_string())),
        Some(_) => Err(Error::usage(format!("`{name}` is not a string"), SHAPE)),
    }
}

/// Data frames and spreadsheets write the offset 4 as `4.0` or `"4"`.
fn take_offset(fields: &mut Object, name: &str) -> Result<Option<usize>> {
    let Some(value) = take(fields, name) else { return Ok(None) };
    match value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()) {
        Some(number) if number >= 0.0 && number.fract() == 0.0 => Ok(Some(number as usize)),
        _ => Err(Error::usage(format!("`{name}` is {}, not a whole number", shortened(&value.to_string())), OFFSETS)),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn problem(record: Value) -> String {
        Record::from_json(record, Some("en")).unwrap_err().to_string()
    }

    #[test]
    fn marks_become_code_point_offsets() {
        let record = Record::from_marked("EL", "😀 [[Ερμής (θεός)|Ερμής]] και [[[ Γη ]]]").unwrap();
        let links = json!([
            {"start": 2, "end": 7, "surface": "Ερμής", "target": "Ερμής (θεός)"},
            {"start": 14, "end": 16, "surface": "Γη"},
        ]);
        let expected = json!({"lang": "el", "title": "", "text": "😀 Ερμής και [ Γη ]", "links": links});
        assert_eq!(Value::Object(record.to_json()), expected);
    }

    #[test]
    fn broken_marks_are_refused() {
        for text in ["no marks", "[[open", "[[a [[b]]", "[[ ]]", "[[a|]]"] {
            assert!(Record::from_marked("en", text).is_err(), "{text}");
        }
    }

    #[test]
    fn own_fields_survive_but_not_on_another_link() {
        let link = json!({"start": 2, "end": 6, "surface": "bank", "id": "Q1", "gold": true});
        let given = json!({"lang": "en", "title": "T", "text": "A bank.", "links": [link], "row": 7});
        let mut record = Record::from_json(given.clone(), None).unwrap();
        assert_eq!(Value::Object(record.to_json()), given);
        record.sentence.links = vec![Link::new(0..1, "")];
        assert_eq!(record.to_json()["links"], json!([{"start": 0, "end": 1, "surface": "A"}]));
    }

    #[test]
    fn a_part_is_read_and_any_value_is_written_back() {
        for (value, part) in [(json!("table"), "table"), (json!("prose"), "prose"), (json!(2), "prose")] {
            let record = Record::from_json(json!({"text": "A bank.", "part": value}), Some("en")).unwrap();
            assert_eq!((record.sentence.part.name(), &record.to_json()["part"]), (part, &value));
        }
    }

    #[test]
    fn data_frame_habits_are_forgiven() {
        let links = json!([{"start": 2.0, "end": "6", "target": null}, {"surface": "bank"}]);
        let record =
            Record::from_json(json!({"Text": "A bank.", "lang": null, "title": 1984, "links": links}), Some("en"));
        let record = record.unwrap();
        assert_eq!(record.sentence.links, [Link::new(2..6, ""), Link::new(2..6, "")]);
        assert_eq!(record.title, "1984");
    }

    #[test]
    fn offsets_fit_decomposed_text_as_it_is_or_as_it_was() {
        for (start, text) in [(3, "e\u{301} bank"), (2, "é bank")] {
            let links = json!([{"start": start, "end": start + 4, "surface": "bank"}]);
            let record = Record::from_json(json!({"text": "e\u{301} bank", "links": links}), Some("en")).unwrap();
            assert_eq!((&*record.sentence.text, &record.to_json()["links"]), (text, &links));
        }
    }

    #[test]
    fn wrong_offsets_are_explained() {
        let with = |link: Value| problem(json!({"text": "é bank bank", "links": [link]}));
        assert!(with(json!({"start": 3, "end": 7, "surface": "bank"})).contains("select \"ank \""));
        assert!(with(json!({"start": 2, "end": 99})).contains("only 11 characters"));
        assert!(with(json!({"start": 2, "end": 2})).contains("not before"));
        assert!(with(json!({"start": -1, "end": 2})).contains("link 1: `start` is -1"));
        assert!(with(json!({"surface": "bank"})).contains("more than once"));
    }
}

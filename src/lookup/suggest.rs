//! What to say when a look-up finds nothing.

use std::cmp::Reverse;
use std::fmt;

use super::Completion;
use super::address::Address;
use super::find::{is_item_id, split_language};
use super::names::sense_ref;
use super::near::{Pattern, SEEKS};
use super::search::completion;
use super::senses::sense_counts;
use crate::fold::{fold, without_qualifier};
use crate::{KnowledgeBase, Result, store};

const MAX_SUGGESTIONS: usize = 5;

/// Why nothing was found, and what the user may have meant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Miss {
    /// What was not found, and where.
    pub problem: String,
    /// Words or titles that are there.
    pub suggestions: Vec<String>,
}

impl fmt::Display for Miss {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        // This goes to a terminal, which control characters would steer.
        let plain = |text: &String| text.replace(char::is_control, " ");
        out.write_str(&plain(&self.problem))?;
        let quoted: Vec<String> = self.suggestions.iter().map(|text| format!("\"{}\"", plain(text))).collect();
        match quoted.split_last() {
            None => Ok(()),
            Some((only, [])) => write!(out, "; did you mean {only}?"),
            Some((last, others)) => write!(out, "; did you mean {} or {last}?", others.join(", ")),
        }
    }
}

pub(super) fn suggestions(kb: &KnowledgeBase, word: &str, lang: Option<&str>) -> Result<Vec<Completion>> {
    let key = fold(word);
    let languages = store::languages_or(kb, lang)?;
    let mut seeks = SEEKS;
    let mut near = Vec::new();
    for pattern in Pattern::all(&key) {
        for lang in &languages {
            let seek = |from: &str| store::key_at_or_after(kb, lang, from);
            for found in pattern.matches(&mut seeks, seek)?.iter().filter(|found| **found != key) {
                near.extend(completion(kb, found, lang)?);
            }
        }
        if !near.is_empty() {
            near.sort_by_key(|word| Reverse(word.count));
            near.truncate(MAX_SUGGESTIONS);
            return Ok(near);
        }
    }
    kb.search(word, lang, MAX_SUGGESTIONS)
}

/// Explains why [`KnowledgeBase::word_senses`] gave nothing.
pub fn missing_word(kb: &KnowledgeBase, word: &str, lang: Option<&str>) -> Result<Miss> {
    if Address::parse(word).is_some() {
        return missing_article(kb, word, lang);
    }
    if let Some(miss) = missing_language(kb, lang)? {
        return Ok(miss);
    }
    let problem = format!("no senses of \"{word}\"{}", where_sought(kb, word, lang)?);
    let mut suggestions: Vec<_> = kb.suggestions(word, lang)?.into_iter().map(|near| near.text).collect();
    let mut seen = std::collections::HashSet::new();
    suggestions.retain(|word| seen.insert(word.clone()));
    Ok(Miss { problem, suggestions })
}

/// Explains why no sense has this title, id or address. The suggestions are titles.
pub fn missing_article(kb: &KnowledgeBase, title_or_id: &str, lang: Option<&str>) -> Result<Miss> {
    let typed = title_or_id.trim();
    match Address::parse(typed) {
        Some(Address::Item(id)) => return missing_article(kb, &id, lang),
        Some(Address::Article { lang, title }) => return missing_article(kb, &title, Some(&lang)),
        None => {}
    }
    if is_item_id(typed) {
        let problem = format!("no sense has the id {typed} (an article with that title is LANG:{typed})");
        return Ok(Miss { problem, suggestions: Vec::new() });
    }
    let prefixed = split_language(kb, typed)?;
    let (lang, title) = prefixed.as_ref().map_or((lang, typed), |(lang, title)| (Some(lang), title));
    if let Some(miss) = missing_language(kb, lang)? {
        return Ok(miss);
    }
    let problem = format!("no article \"{title}\"{}", where_sought(kb, title, lang)?);
    let mut suggestions = titles_meant_by(kb, title, lang)?;
    if suggestions.is_empty() {
        for near in kb.suggestions(title, lang)? {
            suggestions.extend(titles_meant_by(kb, &near.text, Some(&near.lang))?);
        }
    }
    if suggestions.is_empty() {
        suggestions = titles_meant_by(kb, without_qualifier(&title.replace('_', " ")), lang)?;
    }
    let mut seen = std::collections::HashSet::new();
    suggestions.retain(|title| seen.insert(title.clone()));
    suggestions.truncate(MAX_SUGGESTIONS);
    Ok(Miss { problem, suggestions })
}

/// Says so if this file has nothing at all in `lang`.
pub fn missing_language(kb: &KnowledgeBase, lang: Option<&str>) -> Result<Option<Miss>> {
    let Some(lang) = lang else { return Ok(None) };
    let read = store::languages(kb)?;
    if read.iter().any(|known| known == lang) || store::has_aliases_in(kb, lang)? {
        return Ok(None);
    }
    let problem = format!("language {lang} is not in this knowledge base, which has {}", read.join(", "));
    Ok(Some(Miss { problem, suggestions: Vec::new() }))
}

/// The titles of a word's most frequent senses.
fn titles_meant_by(kb: &KnowledgeBase, word: &str, lang: Option<&str>) -> Result<Vec<String>> {
    let mut titles = Vec::new();
    for lang in store::languages_or(kb, lang)? {
        for (sense, _) in sense_counts(kb, &fold(word), &lang)?.into_iter().take(MAX_SUGGESTIONS) {
            titles.push(sense_ref(kb, sense, Some(&lang))?.title);
        }
    }
    Ok(titles)
}

/// Such as " in de (it is a word in en)".
fn where_sought(kb: &KnowledgeBase, word: &str, lang: Option<&str>) -> Result<String> {
    let Some(lang) = lang else { return Ok(String::new()) };
    let key = fold(word);
    let read = store::languages(kb)?;
    let mut remarks = Vec::new();
    if !read.iter().any(|known| known == lang) {
        remarks.push(format!("this knowledge base has only titles in {lang}, and read {}", read.join(", ")));
    }
    let mut elsewhere = Vec::new();
    for other in read.iter().filter(|other| *other != lang) {
        if !sense_counts(kb, &key, other)?.is_empty() {
            elsewhere.push(other.as_str());
        }
    }
    if !elsewhere.is_empty() && sense_counts(kb, &key, lang)?.is_empty() {
        remarks.push(format!("it is known in {}", elsewhere.join(", ")));
    }
    Ok(if remarks.is_empty() { format!(" in {lang}") } else { format!(" in {lang} ({})", remarks.join("; ")) })
}

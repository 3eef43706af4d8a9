//! What to say when a look-up finds nothing.

use std::cmp::Reverse;
use std::fmt;

use super::Completion;
use super::find::is_item_id;
use super::near::{Pattern, SEEKS};
use crate::fold::{fold, without_qualifier};
use crate::{KnowledgeBase, Result};

const MAX_SUGGESTIONS: usize = 5;

/// Why nothing was found, and what the user may have meant.
#[derive(Debug)]
pub(crate) struct Miss {
    pub(crate) problem: String,
    pub(crate) suggestions: Vec<String>,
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

impl KnowledgeBase {
    /// Lists a few words that differ from `word` by accents or a typing slip, or else that start with it.
    pub fn suggestions(&self, word: &str, lang: Option<&str>) -> Result<Vec<Completion>> {
        let key = fold(word);
        let languages = self.languages_or(lang)?;
        let mut seeks = SEEKS;
        let mut near = Vec::new();
        for pattern in Pattern::all(&key) {
            for lang in &languages {
                let query = "SELECT key FROM aliases WHERE lang = ? AND key >= ? LIMIT 1";
                let seek = |from: &str| self.select_one(query, (lang, from), |row| row.get(0));
                for found in pattern.matches(&mut seeks, seek)?.iter().filter(|found| **found != key) {
                    near.extend(self.completion(found, lang)?);
                }
            }
            if !near.is_empty() {
                near.sort_by_key(|word| Reverse(word.count));
                near.truncate(MAX_SUGGESTIONS);
                return Ok(near);
            }
        }
        self.search(word, lang, MAX_SUGGESTIONS)
    }

    /// Explains why [`Self::senses`] gave nothing.
    pub(crate) fn missing_word(&self, word: &str, lang: &str) -> Result<Miss> {
        if let Some(miss) = self.missing_language(Some(lang))? {
            return Ok(miss);
        }
        let problem = format!("no senses of \"{word}\"{}", self.where_sought(word, Some(lang))?);
        let suggestions = self.suggestions(word, Some(lang))?.into_iter().map(|near| near.text).collect();
        Ok(Miss { problem, suggestions })
    }

    /// Explains why [`Self::find`] gave nothing. The suggestions are titles.
    pub(crate) fn missing_article(&self, title_or_id: &str, lang: Option<&str>) -> Result<Miss> {
        let typed = title_or_id.trim();
        if is_item_id(typed) {
            let problem = format!("no sense has the id {typed} (an article with that title is LANG:{typed})");
            return Ok(Miss { problem, suggestions: Vec::new() });
        }
        let prefixed = self.split_language(typed)?;
        let (lang, title) = prefixed.as_ref().map_or((lang, typed), |(lang, title)| (Some(lang), title));
        if let Some(miss) = self.missing_language(lang)? {
            return Ok(miss);
        }
        let problem = format!("no article \"{title}\"{}", self.where_sought(title, lang)?);
        let mut suggestions = self.titles_meant_by(title, lang)?;
        if suggestions.is_empty() {
            for near in self.suggestions(title, lang)? {
                suggestions.extend(self.titles_meant_by(&near.text, Some(&near.lang))?);
            }
        }
        if suggestions.is_empty() {
            suggestions = self.titles_meant_by(without_qualifier(&title.replace('_', " ")), lang)?;
        }
        let mut seen = std::collections::HashSet::new();
        suggestions.retain(|title| seen.insert(title.clone()));
        suggestions.truncate(MAX_SUGGESTIONS);
        Ok(Miss { problem, suggestions })
    }

    /// Says so if this file has nothing at all in `lang`.
    pub(crate) fn missing_language(&self, lang: Option<&str>) -> Result<Option<Miss>> {
        let Some(lang) = lang else { return Ok(None) };
        let read = self.languages()?;
        if read.iter().any(|known| known == lang) || self.has_aliases_in(lang)? {
            return Ok(None);
        }
        let problem = format!("language {lang} is not in this knowledge base, which has {}", read.join(", "));
        Ok(Some(Miss { problem, suggestions: Vec::new() }))
    }

    /// The titles of a word's most frequent senses.
    fn titles_meant_by(&self, word: &str, lang: Option<&str>) -> Result<Vec<String>> {
        let mut titles = Vec::new();
        for lang in self.languages_or(lang)? {
            for (sense, _) in self.sense_counts(&fold(word), &lang)?.into_iter().take(MAX_SUGGESTIONS) {
                titles.push(self.sense_ref(sense, Some(&lang))?.title);
            }
        }
        Ok(titles)
    }

    /// Such as " in de (it is a word in en)".
    fn where_sought(&self, word: &str, lang: Option<&str>) -> Result<String> {
        let Some(lang) = lang else { return Ok(String::new()) };
        let key = fold(word);
        let read = self.languages()?;
        let mut remarks = Vec::new();
        if !read.iter().any(|known| known == lang) {
            remarks.push(format!("this knowledge base has only titles in {lang}, and read {}", read.join(", ")));
        }
        let mut elsewhere = Vec::new();
        for other in read.iter().filter(|other| *other != lang) {
            if !self.sense_counts(&key, other)?.is_empty() {
                elsewhere.push(other.as_str());
            }
        }
        if !elsewhere.is_empty() && self.sense_counts(&key, lang)?.is_empty() {
            remarks.push(format!("it is known in {}", elsewhere.join(", ")));
        }
        Ok(if remarks.is_empty() { format!(" in {lang}") } else { format!(" in {lang} ({})", remarks.join("; ")) })
    }
}

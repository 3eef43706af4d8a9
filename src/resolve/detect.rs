//! Finding the mentions in plain text.

use std::collections::BTreeMap;
use std::ops::Range;

use super::candidates::{self, Entry, FoundBy};
use super::forms::FormMatch;
use crate::fold::{boundaries, fold, is_unspaced};
use crate::{KnowledgeBase, Result, store};

/// No mention is longer than this many bytes.
const MAX_MENTION_BYTES: usize = 200;

/// What is left of a link probability where only another form of the word is known.
const INFLECTED: f32 = 0.7;

/// What is left of it where the text has a letter case that is hardly ever linked: "turkey" for "Turkey".
const OTHER_CASE: f32 = 0.1;

/// The link probability of a name that no page links or is known to hold.
const UNSEEN_NAME: f32 = 0.3;

/// Returns the mentions in order, none overlapping, each with its link probability.
pub(super) fn detect(kb: &KnowledgeBase, lang: &str, text: &str, least: f32) -> Result<Vec<(Range<usize>, f32)>> {
    let edges = boundaries(text);
    let has_capitals = text.chars().any(char::is_uppercase);
    let mut found = Vec::new();
    for (position, &start) in edges.iter().enumerate() {
        if !text[start..].starts_with(char::is_alphanumeric) || splits_a_word(text, start) {
            continue;
        }
        let mut known = false;
        for &end in edges[position + 1..].iter().take_while(|&&end| end - start <= MAX_MENTION_BYTES) {
            let surface = &text[start..end];
            if surface.ends_with(char::is_whitespace) {
                continue;
            }
            let key = fold(surface);
            let next = store::key_at_or_after(kb, lang, &key)?;
            let Some(next) = next.filter(|next| next.starts_with(&key)) else { break };
            if next == key && !splits_a_word(text, end) && !is_fragment(text, start..end) {
                known = true;
                let entries = candidates::entries(kb, lang, &key, FoundBy::Alias)?;
                let case_factor = if has_capitals && !case_fits(surface, &entries) { OTHER_CASE } else { 1.0 };
                found.push((start..end, case_factor * link_probability(kb, lang, surface, &key, &entries)?));
            }
        }
        if let Some(&end) = edges.get(position + 1).filter(|_| !known) {
            found.extend(inflected(kb, lang, &text[start..end])?.map(|probability| (start..end, probability)));
        }
    }
    found.retain(|&(_, probability)| probability > 0.0 && probability >= least);
    Ok(without_overlaps(found))
}

fn link_probability(kb: &KnowledgeBase, lang: &str, surface: &str, key: &str, entries: &[Entry]) -> Result<f32> {
    // Pages are counted, because a page links only the first of a word's occurrences.
    let usage = store::page_counts(kb, lang, key)?;
    let looks_like_a_name = surface.chars().nth(2).is_some() && !surface.starts_with(char::is_lowercase);
    let unseen =
        if looks_like_a_name && entries.iter().any(|entry| entry.alias.origin != 0) { UNSEEN_NAME } else { 0.0 };
    Ok((usage.linking as f32 + unseen) / (usage.holding as f32 + 1.0))
}

/// The link probability of a word that is known only in another form.
fn inflected(kb: &KnowledgeBase, lang: &str, word: &str) -> Result<Option<f32>> {
    if word.chars().nth(3).is_none() {
        return Ok(None);
    }
    let related_forms = candidates::related_forms(kb, lang, &fold(word))?;
    let Some((key, _)) = related_forms.iter().find(|(_, form_match)| *form_match == FormMatch::Inflected) else {
        return Ok(None);
    };
    let entries = candidates::entries(kb, lang, key, FoundBy::Inflection)?;
    let capital = |text: &str| text.starts_with(char::is_uppercase);
    let mut linked_alike = entries.iter().filter(|entry| entry.alias.count > 0 || capital(word));
    if !linked_alike.any(|entry| capital(&entry.alias.text) == capital(word)) {
        return Ok(None);
    }
    Ok(Some(INFLECTED * link_probability(kb, lang, word, key, &entries)?))
}

/// Capitals may come from a heading or the start of a sentence, but a name keeps the ones that it has.
fn case_fits(surface: &str, entries: &[Entry]) -> bool {
    let capitals = |text: &str| text.chars().filter(|letter| letter.is_uppercase()).count();
    let links = |entry: &Entry| entry.alias.count as f32 + 0.1;
    let fitting: f32 = entries.iter().filter(|entry| capitals(&entry.alias.text) <= capitals(surface)).map(links).sum();
    fitting >= 0.1 * entries.iter().map(links).sum::<f32>()
}

fn neighbours(text: &str, at: usize) -> Option<(char, char)> {
    text[..at].chars().next_back().zip(text[at..].chars().next())
}

/// A run of katakana is one word, and so is a number with its separators.
fn splits_a_word(text: &str, at: usize) -> bool {
    let is_katakana = |letter: char| matches!(letter, 'ァ'..='ヺ' | 'ー' | 'ｦ'..='ﾟ');
    let separates_digits = |at: usize| {
        text[..at].ends_with(char::is_numeric)
            && text[at..].strip_prefix([',', '.']).is_some_and(|rest| rest.starts_with(char::is_numeric))
    };
    neighbours(text, at).is_some_and(|(before, after)| {
        (is_katakana(before) && is_katakana(after)) || separates_digits(at) || separates_digits(at - before.len_utf8())
    })
}

/// A single letter is a word only where it is an ideograph that stands apart from others.
fn is_fragment(text: &str, span: Range<usize>) -> bool {
    let is_ideograph = |letter: char| is_unspaced(letter) && !matches!(letter, '\u{3000}'..='\u{30ff}');
    let joined =
        |at: usize| neighbours(text, at).is_some_and(|(left, right)| is_ideograph(left) && is_ideograph(right));
    let surface = &text[span.clone()];
    surface.chars().nth(1).is_none() && (!surface.starts_with(is_ideograph) || joined(span.start) || joined(span.end))
}

/// The longer mention wins, then the one that is more often a link.
fn without_overlaps(mut found: Vec<(Range<usize>, f32)>) -> Vec<(Range<usize>, f32)> {
    found.sort_by(|left, right| right.0.len().cmp(&left.0.len()).then(right.1.total_cmp(&left.1)));
    let mut kept: BTreeMap<usize, (Range<usize>, f32)> = BTreeMap::new();
    for mention in found {
        if kept.range(..mention.0.end).next_back().is_none_or(|(_, (before, _))| before.end <= mention.0.start) {
            kept.insert(mention.0.start, mention);
        }
    }
    kept.into_values().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlaps_go_to_the_longer_then_the_likelier() {
        let found = vec![(0..3, 0.9), (0..8, 0.2), (4..8, 0.9), (9..13, 0.3), (11..15, 0.6), (15..16, 0.1)];
        assert_eq!(without_overlaps(found), [(0..8, 0.2), (11..15, 0.6), (15..16, 0.1)]);
    }

    #[test]
    fn parts_of_japanese_words_and_of_numbers_are_no_mentions() {
        assert!(splits_a_word("スタイル", 3) && !splits_a_word("タイの", 6));
        assert!(splits_a_word("1,984", 1) && splits_a_word("1,984", 2) && !splits_a_word("1984, 5", 4));
        assert!(is_fragment("水曜日", 0..3) && !is_fragment("水を", 0..3) && is_fragment("a b", 0..1));
    }
}

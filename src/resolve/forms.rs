//! Guessing which known alias an unknown text is a form of. Everything here works on folded keys.

use rust_stemmers::{Algorithm, Stemmer};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::fold::{boundaries, is_unspaced, without_qualifier};

/// An ending has at most this many letters.
const ENDING: usize = 3;

/// How sure it is that two keys are forms of one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FormMatch {
    Inflected,
    Similar,
}

/// The key without what often clings to a name: quotes, a qualifier, a possessive, an elided article, or the
/// spaces and dots that unspaced scripts may or may not have. Likeliest first.
pub(super) fn trimmed(key: &str) -> Vec<String> {
    let bare =
        without_qualifier(key).trim_matches(|letter: char| !letter.is_alphanumeric() && !is_combining_mark(letter));
    let mut forms = vec![bare.to_owned(), bare.replace('-', " "), bare.replace(' ', "-")];
    if let Some((before, after)) = bare.rsplit_once('\'') {
        forms.push(if before.len() > after.len() { before } else { after }.to_owned());
    }
    forms.extend(bare.strip_prefix("the ").map(str::to_owned));
    if bare.chars().any(is_unspaced) {
        forms.extend([bare.replace([' ', '・', '·'], ""), bare.replace(' ', "・")]);
    }
    forms.retain(|form| !form.is_empty() && form != key);
    forms
}

/// In a script without spaces, the parts that cover at least half of the key, longest first.
pub(super) fn unspaced_parts(key: &str) -> Vec<&str> {
    let edges = boundaries(key);
    let units = edges.len() - 1;
    if units > 24 || !key.chars().any(is_unspaced) {
        return Vec::new();
    }
    let lengths = (units.div_ceil(2)..units).rev();
    let spans = lengths.flat_map(|length| (0..=units - length).map(move |start| (start, start + length)));
    spans.map(|(start, end)| &key[edges[start]..edges[end]]).collect()
}

/// How the key's other forms may begin.
pub(super) fn stems(key: &str) -> Vec<String> {
    let first: Vec<char> = key.split(' ').next().unwrap_or_default().chars().collect();
    if first.iter().any(|&letter| is_unspaced(letter)) {
        return Vec::new();
    }
    if first.len() < ENDING || first.iter().any(|letter| letter.is_numeric()) {
        // A short first word does not change, but later ones may.
        return key.split_once(' ').map(|(word, _)| format!("{word} ")).into_iter().collect();
    }
    let stem = &first[..first.len().saturating_sub(ENDING).max(shortest_stem(first.len()))];
    let mut stems = vec![stem.iter().collect::<String>()];
    let plain: Vec<char> = stem.iter().copied().map(unaccented).collect();
    let with = |letters: &[char], at: usize, letter: char| {
        letters.iter().enumerate().map(|(here, &own)| if here == at { letter } else { own }).collect::<String>()
    };
    stems.push(plain.iter().collect());
    for (at, &letter) in plain.iter().enumerate() {
        // Greek moves its accent as endings change, and Ukrainian changes a stem's last vowel.
        if let Some(accented) = "αεηιουω".chars().zip("άέήίόύώ".chars()).find(|pair| pair.0 == letter) {
            stems.push(with(&plain, at, accented.1));
        } else if at + 2 >= stem.len() && ALTERNATING.contains(letter) {
            stems.extend(ALTERNATING.chars().map(|other| with(stem, at, other)));
        }
    }
    stems.sort();
    stems.dedup();
    stems
}

fn shortest_stem(letters: usize) -> usize {
    if letters == 3 { 2 } else { 3 }
}

/// Vowels that replace each other in Cyrillic stems: Київ, Києва; Львів, Львова.
const ALTERNATING: &str = "іїоеє";

fn unaccented(letter: char) -> char {
    std::iter::once(letter).nfd().next().unwrap_or(letter)
}

/// Compares keys word by word, with a language's stemmer where there is one.
pub(super) struct Inflections(Option<Stemmer>);

impl Inflections {
    pub(super) fn new(lang: &str) -> Self {
        let algorithm = match lang {
            "ar" => Algorithm::Arabic,
            "da" => Algorithm::Danish,
            "de" => Algorithm::German,
            "en" | "simple" => Algorithm::English,
            "es" => Algorithm::Spanish,
            "fr" => Algorithm::French,
            "it" => Algorithm::Italian,
            "nl" => Algorithm::Dutch,
            "no" | "nn" => Algorithm::Norwegian,
            "pt" => Algorithm::Portuguese,
            "sv" => Algorithm::Swedish,
            // Where names themselves decline, stemmers miss too many of them to have the last word.
            _ => return Self(None),
        };
        Self(Some(Stemmer::create(algorithm)))
    }

    /// Also returns how many letters differ.
    pub(super) fn form_match(&self, left: &str, right: &str) -> Option<(FormMatch, usize)> {
        if left.split(' ').count() != right.split(' ').count() {
            return None;
        }
        let mut form_match = FormMatch::Inflected;
        let mut differing = 0;
        for (left, right) in left.split(' ').zip(right.split(' ')).filter(|(left, right)| left != right) {
            let (shared, ending, other_ending) = endings(left, right)?;
            let sure = match &self.0 {
                _ if ending + other_ending == 0 => true,
                Some(stemmer) => stemmer.stem(left) == stemmer.stem(right),
                None => ending.max(other_ending) < shared && ending.min(other_ending) < ENDING,
            };
            form_match = if sure { form_match } else { FormMatch::Similar };
            differing += ending + other_ending;
        }
        Some((form_match, differing))
    }
}

/// The lengths of two words' common stem and of their endings, if they differ only in short endings.
fn endings(left: &str, right: &str) -> Option<(usize, usize, usize)> {
    let plain = |word: &str| word.chars().map(unaccented).collect::<Vec<char>>();
    let left = plain(left);
    let right = plain(right);
    let shorter = left.len().min(right.len());
    let alike = |at: usize| {
        left[at] == right[at]
            || (at + 2 == shorter && ALTERNATING.contains(left[at]) && ALTERNATING.contains(right[at]))
    };
    let shared = (0..shorter).take_while(|&at| alike(at)).count();
    let is_ending = |word: &[char]| word.len() - shared <= ENDING && !word.iter().any(|letter| letter.is_numeric());
    (shared >= shortest_stem(shorter) && is_ending(&left) && is_ending(&right))
        .then(|| (shared, left.len() - shared, right.len() - shared))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fold::fold;

    fn form_match(lang: &str, form: &str, alias: &str) -> Option<FormMatch> {
        let form = fold(form);
        let alias = fold(alias);
        let reached = stems(&form).iter().any(|stem| alias.starts_with(stem));
        Inflections::new(lang).form_match(&form, &alias).filter(|_| reached).map(|found| found.0)
    }

    #[test]
    fn inflected_forms_reach_their_alias() {
        for (lang, form, alias) in [
            ("ru", "Меркурием", "Меркурий"),
            ("ru", "ртутью", "ртуть"),
            ("ru", "Яве", "Ява"),
            ("ru", "Российской Федерации", "Российская Федерация"),
            ("uk", "Німеччиною", "Німеччина"),
            ("uk", "Києва", "Київ"),
            ("uk", "Львові", "Львів"),
            ("el", "Γερμανίας", "Γερμανία"),
            ("el", "υδραργύρου", "υδράργυρος"),
            ("el", "ΕΛΛΑΔΑ", "Ελλάδα"),
            ("de", "Merkurs", "Merkur"),
            ("en", "river banks", "river bank"),
            ("fi", "Helsingissä", "Helsingin"),
        ] {
            assert_eq!(form_match(lang, form, alias), Some(FormMatch::Inflected), "{form}");
        }
    }

    #[test]
    fn other_words_are_at_most_similar() {
        assert_eq!(form_match("en", "Marx", "Mars"), Some(FormMatch::Similar));
        assert_eq!(form_match("en", "Austria", "Australia"), None);
        assert_eq!(form_match("ru", "1945 году", "1946 год"), None);
        assert_eq!(form_match("en", "bank", "bank holiday"), None);
    }

    #[test]
    fn what_clings_to_a_name_is_trimmed() {
        for (key, bare) in [("\"java\",", "java"), ("java's", "java"), ("l'italia", "italia"), ("東 京", "東京")] {
            assert!(trimmed(key).iter().any(|form| form == bare), "{key}");
        }
        assert_eq!(unspaced_parts("水星は"), ["水星", "星は"]);
    }
}

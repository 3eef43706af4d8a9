//! Finds keys that differ from a word by accents or a typing slip or two.
//!
//! The sorted keys are walked like a trie. After each key, the edit distance tells the smallest string that could
//! still match, and one seek skips everything before it. So no second index is stored, and the work has a fixed cap.

use unicode_normalization::char::{canonical_combining_class, decompose_canonical};

use crate::Result;

/// The most seeks for one word, in all of its languages.
pub(super) const SEEKS: usize = 2500;

/// No title is longer, and the work for each key grows with the square of the length.
const MAX_LETTERS: usize = 255;

/// The blocks that hold letters with accents: Latin, Greek and Cyrillic, Arabic, their extensions, and kana.
const ACCENTED: [(char, char); 5] =
    [('À', 'ɏ'), ('Ͱ', 'ӿ'), ('\u{622}', '\u{6d3}'), ('\u{1e00}', '\u{1fff}'), ('\u{3041}', '\u{30ff}')];

/// One way of matching a word.
pub(super) struct Pattern {
    /// The word's letters without their accents.
    letters: Vec<char>,
    /// Every character that stands for one of those letters, in order, with the letter.
    spellings: Vec<(char, char)>,
    /// How many of the first letters must be right.
    fixed: usize,
    edits: usize,
}

/// The edit distances from one prefix of a key to every prefix of the word.
type Row = Vec<usize>;

impl Pattern {
    /// The ways to match a folded word, the likeliest and cheapest first.
    pub(super) fn all(word: &str) -> Vec<Self> {
        let letters: Vec<char> = word.chars().filter_map(bare).collect();
        let tolerances: &[(usize, usize)] = match letters.len() {
            0 | MAX_LETTERS.. => &[],
            1 | 2 => &[(0, 0)],
            3..=5 => &[(0, 0), (1, 1), (0, 1)],
            _ => &[(0, 0), (1, 1), (0, 1), (2, 2)],
        };
        let accented = ACCENTED.into_iter().flat_map(|(first, last)| first..=last);
        let mut spellings: Vec<(char, char)> = accented
            .chain(letters.iter().copied())
            .filter_map(|spelling| Some((spelling, bare(spelling).filter(|letter| letters.contains(letter))?)))
            .collect();
        spellings.sort_unstable();
        let pattern = |&(fixed, edits)| Self { letters: letters.clone(), spellings: spellings.clone(), fixed, edits };
        tolerances.iter().map(pattern).collect()
    }

    /// Lists the matching keys. `seek` gives the first key at or after a string, and each call uses up one of `seeks`.
    pub(super) fn matches(
        &self,
        seeks: &mut usize,
        mut seek: impl FnMut(&str) -> Result<Option<String>>,
    ) -> Result<Vec<String>> {
        let mut found = Vec::new();
        let mut next = Some(String::new());
        while let Some(from) = next.filter(|_| *seeks > 0) {
            *seeks -= 1;
            let Some(key) = seek(&from)? else { break };
            let matched;
            (matched, next) = self.judge(&key);
            found.extend(matched.then_some(key));
        }
        Ok(found)
    }

    /// Whether a key matches, and where the next match could start.
    fn judge(&self, key: &str) -> (bool, Option<String>) {
        let mut walked: Vec<char> = Vec::new();
        let mut rows: Vec<Row> = vec![self.first_row()];
        let mut steps: Vec<(usize, char)> = Vec::new();
        let mut alive = true;
        for (offset, spelling) in key.char_indices() {
            let Some(letter) = bare(spelling) else { continue };
            steps.push((offset, spelling));
            let row = self.next_row(&rows, &walked, letter);
            alive = self.is_alive(&row);
            if !alive {
                break;
            }
            rows.push(row);
            walked.push(letter);
        }
        if alive {
            let distance = rows.last().and_then(|row| row.last());
            return (distance.is_some_and(|&distance| distance <= self.edits), Some(format!("{key}\u{1}")));
        }
        // Back up to the last place at which a later character keeps a match possible.
        while let Some((offset, spelling)) = steps.pop() {
            rows.truncate(steps.len() + 1);
            walked.truncate(steps.len());
            let fits = |letter| self.is_alive(&self.next_row(&rows, &walked, letter));
            let later = if fits('\0') {
                (spelling..=char::MAX).nth(1)
            } else {
                let wanted: Vec<char> = self.letters_near(walked.len()).filter(|&letter| fits(letter)).collect();
                let fitting = |(later, letter): &&(char, char)| *later > spelling && wanted.contains(letter);
                self.spellings.iter().find(fitting).map(|(later, _)| *later)
            };
            if let Some(later) = later {
                return (false, Some(format!("{}{later}", &key[..offset])));
            }
        }
        (false, None)
    }

    /// The word's letters that a key's letter at this position could stand for.
    fn letters_near(&self, position: usize) -> impl Iterator<Item = char> {
        self.letters.iter().copied().skip(position.saturating_sub(self.edits)).take(2 * self.edits + 1)
    }

    fn first_row(&self) -> Row {
        (0..=self.letters.len()).map(|length| if self.fixed > 0 && length > 0 { MAX_LETTERS } else { length }).collect()
    }

    /// Extends the table by one letter. Swapping two neighbours counts as one edit.
    fn next_row(&self, rows: &[Row], walked: &[char], letter: char) -> Row {
        let depth = walked.len();
        let above = &rows[depth];
        let edit = if depth < self.fixed { MAX_LETTERS } else { 1 };
        let mut row = Vec::with_capacity(above.len());
        row.push(above[0] + edit);
        for (at, &wanted) in self.letters.iter().enumerate() {
            let replaced = above[at] + if wanted == letter { 0 } else { edit };
            let mut best = replaced.min(above[at + 1] + edit).min(row[at] + 1);
            if at > 0 && walked.last() == Some(&wanted) && self.letters[at - 1] == letter {
                best = best.min(rows[depth - 1][at - 1] + edit);
            }
            row.push(best);
        }
        row
    }

    fn is_alive(&self, row: &Row) -> bool {
        row.iter().any(|&distance| distance <= self.edits)
    }
}

/// A letter without its accents, or nothing for an accent on its own.
fn bare(letter: char) -> Option<char> {
    if letter.is_ascii() {
        return Some(letter);
    }
    let mut base = None;
    let mut parts = 0;
    decompose_canonical(letter, |part| {
        if canonical_combining_class(part) == 0 {
            base = Some(part);
            parts += 1;
        }
    });
    // A Hangul syllable falls into several letters, none of them an accent. A stroke is no accent to Unicode.
    Some(match base? {
        _ if parts > 1 => letter,
        'ø' => 'o',
        'ł' => 'l',
        'đ' => 'd',
        other => other,
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn walk(pattern: &Pattern, keys: &BTreeSet<String>, seeks: &mut usize) -> Vec<String> {
        pattern.matches(seeks, |from| Ok(keys.range(from.to_owned()..).next().cloned())).unwrap()
    }

    fn nearest(word: &str, keys: &[&str]) -> Vec<String> {
        let keys = keys.iter().map(|&key| key.to_owned()).collect();
        let mut found = Pattern::all(word).into_iter().map(|pattern| walk(&pattern, &keys, &mut { SEEKS }));
        found.find(|keys| !keys.is_empty()).unwrap_or_default()
    }

    #[test]
    fn accents_cost_nothing_and_slips_cost_one() {
        let keys = ["hà nội", "mercury", "merkur", "zurich airport", "zürich", "łódź", "γερμανία", "대한민국"];
        for (typed, meant) in [
            ("zurich", "zürich"),
            ("ha noi", "hà nội"),
            ("lodz", "łódź"),
            ("γερμανια", "γερμανία"),
            ("mercruy", "mercury"),
            ("nercury", "mercury"),
            ("merrcurry", "mercury"),
            ("대한민구", "대한민국"),
        ] {
            assert_eq!(nearest(typed, &keys), [meant], "{typed}");
        }
        assert!(nearest("venus", &keys).is_empty());
    }

    #[test]
    fn skipping_misses_nothing_that_a_scan_finds() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut word = || (0..random.usize(3..8)).map(|_| ['a', 'b', 'c', 'é', 'e'][random.usize(..5)]).collect();
        let keys: BTreeSet<String> = (0..600).map(|_| word()).collect();
        let plain = |text: &str| text.replace('é', "e");
        for typed in (0..20).map(|_| word()).collect::<Vec<String>>() {
            for pattern in Pattern::all(&typed).iter().filter(|pattern| pattern.fixed == 0) {
                let close = |key: &&String| strsim::osa_distance(&plain(key), &plain(&typed)) <= pattern.edits;
                let scanned: Vec<String> = keys.iter().filter(close).cloned().collect();
                assert_eq!(walk(pattern, &keys, &mut { SEEKS }), scanned, "{typed}");
            }
        }
    }

    #[test]
    fn the_walk_stops_when_its_seeks_are_used_up() {
        let keys = ('a'..='z').map(|letter| format!("ca{letter}")).collect();
        assert_eq!(walk(&Pattern::all("cat")[1], &keys, &mut 5).len(), 5);
    }
}

//! A list with one item on each line.

use std::path::Path;

use super::code_page::Guess;
use super::open_text;
use super::split::Splitter;
use crate::{Progress, Result};

/// A list's items, each with the number of its line or row.
pub(crate) type Items = Box<dyn Iterator<Item = Result<(u64, String)>>>;

/// Each line, blank ones too, with its number. `progress` hears if the encoding had to be guessed.
pub(crate) fn lines(path: &Path, progress: Progress) -> Result<Items> {
    let guess = Guess::default();
    let mut splitter = Splitter::new(guess.decode(open_text(path)?, path), path.to_owned());
    let path = path.to_owned();
    Ok(Box::new(std::iter::from_fn(move || {
        let Some(line) = splitter.next_line().transpose() else {
            guess.note(&path).into_iter().for_each(|note| progress.note(note));
            return None;
        };
        Some(line.map(|line| (splitter.line(), line)))
    })))
}

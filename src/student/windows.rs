//! Packs a page's sentences into token windows that each hold several mentions.

use polysense_encoder::{Planner, Tap};

use super::sentences::Labelled;
use crate::Result;

/// Sentences are added to a window while it stays within this many tokens.
const WINDOW_TOKENS: usize = 128;

pub(super) struct Window {
    /// With the opening and closing tokens.
    pub(super) tokens: Vec<u32>,
    /// Each mention's number among all the labels that were given, and a student's taps. The first is the mention.
    pub(super) mentions: Vec<(usize, Vec<Tap>)>,
}

/// Only a sentence that is too long for the model is ever cut.
pub(super) fn pack<'a>(planner: &Planner, sentences: impl IntoIterator<Item = &'a Labelled>) -> Result<Vec<Window>> {
    let mut windows = Vec::<Window>::new();
    let mut first_label = 0;
    for sentence in sentences {
        let passage = sentence.passage();
        let plan =
            planner.plain(&passage, &planner.tokenize(&passage)?, |mention, text| planner.student_taps(mention, text));
        for (at, sequence) in plan.sequences.iter().enumerate() {
            let most = WINDOW_TOKENS.min(planner.longest_sequence());
            let fits =
                |window: &mut Window| plan.sequences.len() == 1 && window.tokens.len() + sequence.ids.len() - 2 <= most;
            let mut window =
                windows.pop_if(fits).unwrap_or(Window { tokens: sequence.ids[..2].to_vec(), mentions: Vec::new() });
            // The sentence goes in place of the closing token, and brings its own.
            window.tokens.pop();
            let shift = window.tokens.len() - 1;
            window.tokens.extend(&sequence.ids[1..]);
            let shifted = |tap: &Tap| Tap { tokens: tap.tokens.start + shift..tap.tokens.end + shift, ..tap.clone() };
            for (label, (_, taps)) in (first_label..).zip(&plan.places).filter(|(_, place)| place.0 == at) {
                window.mentions.push((label, sequence.taps[taps.clone()].iter().map(shifted).collect()));
            }
            windows.push(window);
        }
        first_label += sentence.labels.len();
    }
    Ok(windows)
}

//! Which part of a long text the model sees for a mention.

use std::ops::Range;

/// Mentions that start in the same run of this many tokens share a window, and so a plain pass.
const CELL: usize = 64;

/// An encoder reads a text of up to this many tokens whole.
const MAX_WHOLE: usize = 56;
/// It cuts a longer one into equal cells of at most this many tokens.
const MAX_SHORT_CELL: usize = 32;
/// A cell is read with this many tokens on each side, so a long text's tokens are read one and a half times.
const MARGIN: usize = 8;

/// The tokens that a masked language model reads for `mention`, in a text of `length` tokens of which at most `room` fit.
///
/// A text that fits is read whole. Otherwise the window is the mention's cell with half a cell on each side: near
/// the length of the sentences that centroids are made from, and far cheaper than the longest that would fit.
pub(crate) fn window(length: usize, mention: &Range<usize>, room: usize) -> Range<usize> {
    if length <= room {
        return 0..length;
    }
    let cell = CELL.min(room / 2).max(1);
    let cell_start = mention.start / cell * cell;
    let start = cell_start.saturating_sub(cell / 2).min(length.saturating_sub(2 * cell));
    let end = (start + 2 * cell).max(mention.end).min(length);
    let start = start.max(end.saturating_sub(room)).min(mention.start);
    start..end.min(start + room)
}

/// The tokens that an encoder reads for `mention`: the cell that holds its middle, with the margins.
pub(crate) fn short_window(length: usize, mention: &Range<usize>, room: usize) -> Range<usize> {
    let mut window = 0..length;
    if length > MAX_WHOLE {
        // The text's two ends serve as the outer margins, so that all windows are equally long.
        let inner = length - 2 * MARGIN;
        let cells = inner.div_ceil(MAX_SHORT_CELL);
        let middle = mention.start.midpoint(mention.end).saturating_sub(MARGIN).min(inner - 1);
        let cell = middle * cells / inner;
        let start = (cell * inner).div_ceil(cells);
        let end = ((cell + 1) * inner).div_ceil(cells) + 2 * MARGIN;
        window = start.min(mention.start)..end.max(mention.end);
    }
    let start = window.start.max(mention.end.saturating_sub(room)).min(mention.start);
    start..window.end.min(start + room)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_fits_and_holds_as_much_of_the_mention_as_it_can() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..20_000 {
            let length = random.usize(1..700);
            let room = random.usize(1..520);
            let start = random.usize(..length);
            let mention = start..random.usize(start + 1..=length);
            for found in [window, short_window].map(|window| window(length, &mention, room)) {
                assert!(found.len() <= room && found.end <= length && found.start <= start);
                assert!(found.end >= mention.end.min(start + room), "{found:?} for {mention:?} of {length} in {room}");
            }
        }
    }

    #[test]
    fn short_windows_have_margins_and_read_a_text_about_one_and_a_half_times() {
        assert_eq!(short_window(MAX_WHOLE, &(3..4), 510), 0..MAX_WHOLE);
        for length in MAX_WHOLE + 1..400 {
            let mut windows: Vec<_> = (0..length).map(|at| short_window(length, &(at..at + 1), 510)).collect();
            for (at, window) in windows.iter().enumerate() {
                assert!(window.start <= at.saturating_sub(MARGIN) && window.end >= length.min(at + 1 + MARGIN));
                assert!(window.len() <= MAX_SHORT_CELL + 2 * MARGIN);
            }
            windows.dedup();
            assert!(2 * windows.iter().map(Range::len).sum::<usize>() <= 3 * length, "{length}");
        }
    }

    #[test]
    fn neighbours_share_a_window_with_context_on_both_sides() {
        assert_eq!(window(5000, &(640..642), 510), 608..736);
        assert_eq!(window(5000, &(703..705), 510), 608..736);
        assert_eq!(window(510, &(3..4), 510), 0..510);
    }
}

//! Which part of a long text the model sees for a mention.

use std::ops::Range;

/// Mentions that start in the same run of this many tokens share a window, and so a plain pass.
const CELL: usize = 64;

/// The tokens to read for `mention`, in a text of `length` tokens of which at most `room` fit.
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_fits_and_holds_as_much_of_the_mention_as_it_can() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..20_000 {
            let (length, room) = (random.usize(1..700), random.usize(1..520));
            let start = random.usize(..length);
            let mention = start..random.usize(start + 1..=length);
            let found = window(length, &mention, room);
            assert!(found.len() <= room && found.end <= length && found.start <= start);
            assert!(found.end >= mention.end.min(start + room), "{found:?} for {mention:?} of {length} in {room}");
        }
    }

    #[test]
    fn neighbours_share_a_window_with_context_on_both_sides() {
        assert_eq!(window(5000, &(640..642), 510), 608..736);
        assert_eq!(window(5000, &(703..705), 510), 608..736);
        assert_eq!(window(510, &(3..4), 510), 0..510);
    }
}

//! Undoes the Burrows-Wheeler transform.
//!
//! The text is a chain of links through a table too large for the fast caches, and following it from end to end waits
//! for memory at every byte: most of a conventional decoder's time. Here the chain is entered at many places, and
//! several stretches are followed side by side, so that their waits overlap. The stretches are then put in order.

use std::ops::Range;

const LANES: usize = 16;
/// A stretch starts at every so many rows of the table, the text's own start among them.
const SPACING: usize = 2048;

/// Memory that is used again for every block.
#[derive(Default)]
pub(super) struct Unsorter {
    /// For each row: the next row times 256, plus a byte of the text.
    links: Vec<u32>,
    /// What each lane met at each step.
    steps: Vec<[u8; LANES]>,
    text: Vec<u8>,
}

#[derive(Clone, Default)]
struct Stretch {
    lane: usize,
    steps: Range<usize>,
    next: usize,
}

impl Unsorter {
    /// The text whose sorted rotations end in `last_column`, and which is itself row `origin` of them.
    pub(super) fn unsort(&mut self, last_column: &[u8], origin: usize) -> Option<&[u8]> {
        let length = last_column.len();
        (origin < length).then_some(())?;
        self.link(last_column);
        let stretches = self.follow(length, origin % SPACING);
        self.text.clear();
        // A text that repeats itself is a short cycle, which is gone round several times.
        let mut stretch = &stretches[origin / SPACING];
        while self.text.len() < length {
            self.text.extend(self.steps[stretch.steps.clone()].iter().map(|step| step[stretch.lane % LANES]));
            stretch = &stretches[stretch.next];
        }
        Some(&self.text[..length])
    }

    /// The column is full of runs, and a count that is raised twice running must wait for itself. So its quarters are
    /// handled in turn, each with counts of its own.
    fn link(&mut self, last_column: &[u8]) {
        let quarter = last_column.len() / 4;
        let mut rows = [[0_u32; 256]; 4];
        each_by_quarters(last_column, quarter, |part, _, byte| rows[part][usize::from(byte)] += 1);
        let mut total = 0;
        for byte in 0..256 {
            for counts in &mut rows {
                total += std::mem::replace(&mut counts[byte], total);
            }
        }
        self.links.resize(last_column.len(), 0);
        let links = &mut self.links[..];
        each_by_quarters(last_column, quarter, |part, at, byte| {
            let row = &mut rows[part][usize::from(byte)];
            links[*row as usize] = (at as u32) << 8 | u32::from(byte);
            *row += 1;
        });
    }

    /// Follows the chain from each row that leaves the remainder `phase` up to the next such row.
    fn follow(&mut self, length: usize, phase: usize) -> Vec<Stretch> {
        // A lane with nothing left to do circles on a row of its own.
        let idle = length + usize::from(length % SPACING == phase);
        self.links.resize(idle + 1, (idle as u32) << 8);
        let mut stretches = vec![Stretch::default(); (length - phase).div_ceil(SPACING)];
        let mut unstarted = 0..stretches.len();
        let mut unfinished = stretches.len();
        let mut current: [Option<usize>; LANES] = std::array::from_fn(|_| unstarted.next());
        let first_row = |stretch: Option<usize>| stretch.map_or(idle, |stretch| stretch * SPACING + phase);
        let mut rows = current.map(first_row);
        let mut first_steps = [0; LANES];
        self.steps.clear();
        while unfinished > 0 {
            let mut step = [0; LANES];
            for lane in 0..LANES {
                let link = self.links[rows[lane]];
                step[lane] = link as u8;
                rows[lane] = (link >> 8) as usize;
                if rows[lane] % SPACING == phase
                    && let Some(finished) = current[lane]
                {
                    let end = self.steps.len() + 1;
                    stretches[finished] = Stretch { lane, steps: first_steps[lane]..end, next: rows[lane] / SPACING };
                    unfinished -= 1;
                    current[lane] = unstarted.next();
                    (rows[lane], first_steps[lane]) = (first_row(current[lane]), end);
                }
            }
            self.steps.push(step);
        }
        stretches
    }
}

/// Visits every byte with its quarter and its place. What is left over belongs to the last quarter.
#[inline]
fn each_by_quarters(bytes: &[u8], quarter: usize, mut visit: impl FnMut(usize, usize, u8)) {
    for at in 0..quarter {
        for part in 0..4 {
            visit(part, part * quarter + at, bytes[part * quarter + at]);
        }
    }
    for (at, &byte) in bytes.iter().enumerate().skip(4 * quarter) {
        visit(3, at, byte);
    }
}

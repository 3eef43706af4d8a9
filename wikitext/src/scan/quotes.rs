//! Runs of apostrophes: italics, bold, and the apostrophes that stand next to them.

use super::Scanner;
use super::writer::Style;

/// What is known about the line being read.
#[derive(Default)]
pub(super) struct LineQuotes {
    line_end: usize,
    /// The run of three that is an apostrophe and italics, as in `l'''eau''`.
    split_run: Option<usize>,
}

impl Scanner<'_> {
    pub(super) fn apostrophes(&mut self) {
        let length = run_length(self.rest().as_bytes());
        let (literal, italic, bold) = match length {
            2 => (0, true, false),
            3 | 4 if self.split_run() == Some(self.at) => (length - 2, true, false),
            3 | 4 => (length - 3, false, true),
            _ => (length - 5, true, true),
        };
        self.literal(literal);
        self.at += length - literal;
        for (style, toggles) in [(Style::Italic, italic), (Style::Bold, bold)] {
            if toggles {
                self.writer.set(style, !self.writer.is_open(style));
            }
        }
    }

    fn split_run(&mut self) -> Option<usize> {
        if self.at >= self.quotes.line_end {
            let bytes = self.source.as_bytes();
            let start = memchr::memrchr(b'\n', &bytes[..self.at]).map_or(0, |at| at + 1);
            let line_end = memchr::memchr(b'\n', &bytes[self.at..]).map_or(bytes.len(), |at| self.at + at);
            self.quotes =
                LineQuotes { line_end, split_run: run_to_split(&bytes[start..line_end]).map(|at| start + at) };
        }
        self.quotes.split_run
    }
}

fn run_length(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| byte == b'\'').count()
}

/// When both bold and italics are left open, MediaWiki rereads one bold mark: the first after a one-letter word,
/// else the first after a longer word, else the first.
fn run_to_split(line: &[u8]) -> Option<usize> {
    let mut italic = false;
    let mut bold = false;
    let mut best: Option<(u8, usize)> = None;
    let mut next = 0;
    for at in memchr::memchr_iter(b'\'', line) {
        if at < next {
            continue;
        }
        let length = run_length(&line[at..]);
        next = at + length;
        italic ^= length == 2 || length >= 5;
        bold ^= length >= 3;
        if matches!(length, 3 | 4) {
            let rank = match line[..next - 3] {
                [.., b' '] => 2,
                [.., b' ', _] => 0,
                _ => 1,
            };
            best = Some(best.map_or((rank, at), |best| best.min((rank, at))));
        }
    }
    best.filter(|_| italic && bold).map(|(_, at)| at)
}

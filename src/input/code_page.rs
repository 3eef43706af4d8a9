//! Text that spreadsheets and old editors save in a legacy code page, which nothing in the file names.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{BUFFER_BYTES, Text, is_stream, name_of};

/// How much is read to guess from, starting at the first buffer that is not all ASCII.
const SAMPLE_BYTES: u64 = 256 << 10;

/// The code page that a [`Decoded`] settled on, if the text turned out not to be UTF-8.
#[derive(Clone, Debug, Default)]
pub(super) struct Guess(Arc<OnceLock<&'static str>>);

impl Guess {
    /// Leaves a pipe as it is: guessing reads ahead, and its other end may be waiting for an answer.
    pub(super) fn decode(&self, text: Text, path: &Path) -> Text {
        if is_stream(path) {
            return text;
        }
        Box::new(BufReader::with_capacity(BUFFER_BYTES, Decoded::Undecided(text, self.clone())))
    }

    pub(super) fn note(&self, path: &Path) -> Option<String> {
        let file = name_of(path).display();
        Some(format!(
            "{file} is not UTF-8, and was read as {}; if its letters look wrong, save it as UTF-8",
            self.0.get()?
        ))
    }
}

/// Passes ASCII on, and guesses the encoding at the first other byte, however late that comes.
pub(super) enum Decoded {
    Undecided(Text, Guess),
    Decided(Box<dyn Read + Send>),
}

impl Read for Decoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (text, guess) = match self {
            Self::Decided(text) => return text.read(buffer),
            Self::Undecided(text, guess) => (text, guess),
        };
        if text.fill_buf()?.is_ascii() {
            return text.read(buffer);
        }
        let mut sample = Vec::new();
        text.take(SAMPLE_BYTES).read_to_end(&mut sample)?;
        let encoding = encoding_of(&sample);
        let rest = Cursor::new(sample).chain(std::mem::replace(text, Box::new(io::empty())));
        if encoding == UTF_8 {
            *self = Self::Decided(Box::new(rest));
        } else {
            guess.0.get_or_init(|| encoding.name());
            *self = Self::Decided(Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(rest)));
        }
        self.read(buffer)
    }
}

/// Text that is mostly UTF-8 counts as UTF-8, so that a stray byte gets an error and does not garble the rest.
fn encoding_of(sample: &[u8]) -> &'static Encoding {
    let valid: usize = sample.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let invalid: usize = sample.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    if valid > invalid {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, (sample.len() as u64) < SAMPLE_BYTES);
    detector.guess(None, Utf8Detection::Allow)
}

//! Turns text into UTF-8, where the text itself says what it is.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::{BUFFER_BYTES, SAVE_AS_UTF8, Text, name_of, peek, read_error};
use crate::{Error, Result};

const SNIFF_BYTES: usize = 256;
pub(super) const UTF8_MARK: &[u8] = b"\xEF\xBB\xBF";

pub(super) fn decode(bytes: Box<dyn Read + Send>, path: &Path) -> Result<Text> {
    let failed = |error| read_error(path, error);
    let (start, bytes) = match peek(bytes, |start| start.len() >= SNIFF_BYTES || start.contains(&b'\n')) {
        // Whoever reads decides whether that is an error: this may be the last piece of a truncated dump.
        Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Ok(Box::new(BufReader::new(CutShort))),
        peeked => peeked.map_err(failed)?,
    };
    let encoding = encoding_of(&start).map_err(|problem| Error::input(name_of(path), problem, SAVE_AS_UTF8))?;
    if encoding != UTF_8 {
        let text = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(bytes);
        return Ok(Box::new(BufReader::with_capacity(BUFFER_BYTES, text)));
    }
    let mut text = BufReader::with_capacity(BUFFER_BYTES, bytes);
    if start.starts_with(UTF8_MARK) {
        text.fill_buf().map_err(failed)?;
        text.consume(UTF8_MARK.len());
    }
    Ok(Box::new(text))
}

/// Compressed data that ends before its first line.
struct CutShort;

impl Read for CutShort {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(ErrorKind::UnexpectedEof.into())
    }
}

fn encoding_of(start: &[u8]) -> Result<&'static Encoding, String> {
    if matches!(start, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [1..=0x7F, 0, 0, 0, 1..=0x7F, 0, 0, 0, ..]) {
        return Err("the text is UTF-32".to_owned());
    }
    if let Some(encoding) = Encoding::for_bom(start).map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(start)) {
        return Ok(encoding);
    }
    let Some(label) = declared_encoding(start) else { return Ok(UTF_8) };
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says: the file was saved again.
    Encoding::for_label_no_replacement(label.as_bytes())
        .map(Encoding::output_encoding)
        .ok_or_else(|| format!("it declares the unknown encoding {label:?}"))
}

/// Text in UTF-8 has no zero bytes, whereas in UTF-16 every ASCII character has one, always on the same side.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let zeros_from = |first: usize| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros_from(0), zeros_from(1)) {
        (even, odd) if odd > 4 * even && odd * 32 >= start.len() => Some(UTF_16LE),
        (even, odd) if even > 4 * odd && even * 32 >= start.len() => Some(UTF_16BE),
        _ => None,
    }
}

fn declared_encoding(start: &[u8]) -> Option<String> {
    let start = String::from_utf8_lossy(start);
    let (declaration, _) = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?;
    let (_, value) = declaration.split_once("encoding")?;
    value.split(['"', '\'']).nth(1).map(str::to_owned)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    fn decoded(bytes: impl Into<Vec<u8>>) -> Result<String> {
        let text = decode(Box::new(Cursor::new(bytes.into())), Path::new("file"))?;
        Ok(io::read_to_string(text).unwrap())
    }

    #[test]
    fn utf16_is_read_with_or_without_its_mark() {
        let text = "{\"text\":\"Ελλάδα 一 😀\"}\n";
        for mark in ["", "\u{FEFF}"] {
            let marked = format!("{mark}{text}");
            assert_eq!(decoded(marked.as_bytes()).unwrap(), text);
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(decoded(marked.encode_utf16().flat_map(order).collect::<Vec<_>>()).unwrap(), text);
            }
        }
    }

    #[test]
    fn a_declared_encoding_is_followed() {
        assert!(decoded(b"<?xml version='1.0' encoding='ISO-8859-1'?>\xE9").unwrap().ends_with('é'));
        assert!(decoded("<?xml version=\"1.0\" encoding=\"UTF-16\"?>é").unwrap().ends_with('é'));
        assert!(decoded("<?xml encoding='ebcdic'?>").unwrap_err().to_string().contains("ebcdic"));
    }
}

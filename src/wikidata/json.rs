//! Parses Wikidata's JSON on all cores, by cutting it between the lines that hold one entity each.

use std::io::{ErrorKind, Read};

use memchr::memmem;
use polysense_wikidata::{Error as ContentError, Fact, read_entities};

use crate::Result;
use crate::input::Ordered;

const READ_BYTES: usize = 1 << 20;
/// The most that is held of JSON that does not have an entity on each line, such as an API reply.
const MAX_UNCUT_BYTES: usize = 256 << 20;

/// Gives the facts to `sink`, up to the fault that is returned, if the content has one.
pub(super) fn read(
    mut text: impl Read,
    is_list: bool,
    sink: &mut impl FnMut(Fact) -> Result<()>,
) -> Result<Option<ContentError>> {
    let mut parsed = Ordered::new();
    let mut buffer = Vec::new();
    let mut lines = 0;
    loop {
        let searched = buffer.len();
        let read = text.by_ref().take(READ_BYTES as u64).read_to_end(&mut buffer);
        let is_last = !matches!(read, Ok(READ_BYTES));
        let Some(end) = (if is_last { Some(buffer.len()) } else { last_cut(&buffer, searched) }) else {
            if buffer.len() > MAX_UNCUT_BYTES {
                let problem = format!("{} MiB pass without a line that holds a whole entity", MAX_UNCUT_BYTES >> 20);
                return Ok(Some(ContentError::Malformed { line: lines + 1, problem }));
            }
            continue;
        };
        let is_closed = !is_list || buffer.trim_ascii_end().ends_with(b"]");
        let rest = buffer.split_off(end);
        let chunk = std::mem::replace(&mut buffer, rest);
        let lines_before = lines;
        lines += memchr::memchr_iter(b'\n', &chunk).count() as u64;
        rayon::spawn_fifo(parsed.push(move || parse(&chunk, lines_before)));
        while parsed.is_full() || is_last {
            let Some((facts, fault)) = parsed.pop() else { break };
            facts.into_iter().try_for_each(&mut *sink)?;
            // A failed read also cuts the last entity short, and is the better explanation.
            if fault.is_some() && (read.is_ok() || !parsed.is_empty()) {
                return Ok(fault);
            }
        }
        match read {
            Err(error) if error.kind() != ErrorKind::UnexpectedEof => return Ok(Some(error.into())),
            Ok(_) if !is_last => {}
            Ok(_) if is_closed => return Ok(None),
            _ => return Ok(Some(ContentError::CutShort { line: lines + 1 })),
        }
    }
}

/// The start of the last line, from `from` on, that opens an entity straight after a line that holds a whole one.
fn last_cut(json: &[u8], from: usize) -> Option<usize> {
    let from = from.saturating_sub(1);
    let end = from + memmem::rfind(&json[from..], b"\n{")?;
    let before = json[..end].trim_ascii_end();
    let line = &before[memchr::memrchr(b'\n', before).map_or(0, |at| at + 1)..];
    (line.starts_with(b"{") && (line.ends_with(b"},") || line.ends_with(b"}"))).then_some(end + 1)
}

fn parse(chunk: &[u8], lines_before: u64) -> (Vec<Fact>, Option<ContentError>) {
    let (json, is_utf8) = match std::str::from_utf8(chunk) {
        Ok(json) => (json, true),
        // A file may be cut inside a character.
        Err(error) => (chunk.utf8_chunks().next().map_or("", |run| run.valid()), error.error_len().is_none()),
    };
    let mut facts = Vec::new();
    let mut fault = read_entities(json, &mut facts).err();
    if !is_utf8 {
        return (facts, Some(ContentError::NotUtf8 { line: lines_before + json.split('\n').count() as u64 }));
    }
    if let Some(ContentError::CutShort { line } | ContentError::Malformed { line, .. }) = &mut fault {
        *line += lines_before;
    }
    (facts, fault)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn dump(entities: u64) -> String {
        let padding = "x".repeat(50_000);
        let entity = |item| format!(r#"{{"id":"Q{item}","other":"{padding}","labels":{{"en":{{"value":"é"}}}}}}"#);
        format!("[\n{}\n]\n", (0..entities).map(entity).collect::<Vec<_>>().join(",\n"))
    }

    fn items(json: &[u8]) -> (Vec<u64>, Option<ContentError>) {
        let mut items = Vec::new();
        let mut sink = |fact| {
            let Fact::Label { item, .. } = fact else { panic!("{fact:?}") };
            items.push(item);
            Ok(())
        };
        let fault = read(json, true, &mut sink).unwrap();
        (items, fault)
    }

    #[test]
    fn a_dump_of_many_chunks_keeps_its_order() {
        let (items, fault) = items(dump(150).as_bytes());
        assert_eq!(items, (0..150).collect::<Vec<_>>());
        assert!(fault.is_none());
    }

    #[test]
    fn a_cut_dump_gives_its_whole_entities_and_the_line() {
        let dump = dump(50);
        for (missing, whole, last_line) in [(3, 50, 51), (8, 49, 51), (100, 49, 51)] {
            let (items, fault) = items(&dump.as_bytes()[..dump.len() - missing]);
            assert_eq!(items.len(), whole);
            assert!(matches!(fault, Some(ContentError::CutShort { line }) if line == last_line), "{fault:?}");
        }
    }
}

//! The entries of a disambiguation page.

use rustc_hash::FxHashSet;

use crate::document::{Block, BlockKind, Span, SpanKind};
use crate::templates::unqualified;
use crate::words::Words;

/// The target of each entry's main link, in order and once each.
pub(crate) fn entries(blocks: &[Block], title: &str) -> Vec<String> {
    let word = unqualified(title).to_lowercase();
    let mut seen = FxHashSet::from_iter([title]);
    let mut entries = Vec::new();
    // The level of the "See also" heading that is being read. One in bold type or plain text ranks lowest.
    let mut see_also_level = None;
    for block in blocks {
        let is_see_also = Words::SeeAlsoHeading.contains(block.text.trim_end_matches([':', '：', ' ']));
        match &block.kind {
            &BlockKind::Heading(level) => {
                let own_level = (is_see_also || Words::SourcesHeading.contains(&block.text)).then_some(level);
                see_also_level = see_also_level.filter(|&outer| outer < level).or(own_level);
            }
            _ if is_see_also => see_also_level = see_also_level.or(Some(u8::MAX)),
            BlockKind::Item(markers)
                if markers.contains(['*', '#']) && see_also_level.is_none() && !block.is_source =>
            {
                entries.extend(main_link(block, &word).filter(|target| seen.insert(target)).map(str::to_owned));
            }
            _ => {}
        }
    }
    entries
}

/// The link that names an entry's subject. An entry such as `"Word", a song by [[Band]]` has none.
fn main_link<'a>(item: &'a Block, word: &str) -> Option<&'a str> {
    let target = |span: &'a Span| match &span.kind {
        SpanKind::Link(target) => Some((span.range.clone(), target.as_str())),
        _ => None,
    };
    let links = || item.spans.iter().filter_map(target);
    let has_word = |text: &str| text.to_lowercase().contains(word);
    let (first_range, first_target) = links().next()?;
    let before = &item.text[..first_range.start];
    // As in "[[Chemistry]]: …" and "In [[music]], …", where the first link names a field.
    let after = item.text[first_range.end..].trim_start();
    let opens_entry = !before.contains(char::is_alphanumeric);
    let is_label = after.starts_with([':', '：']) && (after.chars().count() == 1 || links().count() > 1);
    // Without spaces, a phrase may run straight on from a link that is only its first word.
    let runs_on = item.text[first_range.end..].starts_with(char::is_alphabetic);
    if opens_entry && !is_label && !runs_on {
        return Some(first_target);
    }
    let named = links().find(|(range, target)| has_word(target) || has_word(&item.text[range.clone()]));
    let is_gloss = has_word(before) || before.contains([',', '、', '，', '–', '—', '(']);
    let is_only_link = links().count() == 1 && !is_label && !is_gloss && !after.starts_with(',');
    named.map(|(_, target)| target).or(is_only_link.then_some(first_target))
}

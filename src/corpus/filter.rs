//! The pages and sections that make poor training text.

use polysense_wikitext::BlockKind;
use rustc_hash::FxHashSet;

use super::section::Section;
use super::settings::{Keep, Settings};

const NAMES: &str = include_str!("names.tsv");
/// A page in any language is a list if it has this many items, and they are nine tenths of its text.
const MIN_LIST_ITEMS: usize = 10;

pub(super) struct Filter {
    keep: Vec<Keep>,
    min_chars: usize,
    /// Beginnings of titles, or endings where they start with `*`.
    list_titles: Vec<&'static str>,
    reference_headings: FxHashSet<&'static str>,
}

impl Filter {
    pub(super) fn new(settings: &Settings, lang: &str) -> Self {
        let names = |column: usize| {
            let rows = NAMES.lines().map(|row| row.split('\t').collect::<Vec<_>>());
            // English names turn up on every wiki.
            let rows = rows.filter(|cells| cells[0].split(' ').any(|code| code == lang || code == "en"));
            rows.flat_map(move |cells| cells[column].split('|'))
        };
        let keep = settings.keep.clone();
        let min_chars = settings.min_chars;
        Self { keep, min_chars, list_titles: names(1).collect(), reference_headings: names(2).collect() }
    }

    /// Removes references, further reading and links, with their subsections, and counts them.
    pub(super) fn remove_reference_sections(&self, sections: &mut Vec<Section>) -> u64 {
        if self.keep.contains(&Keep::ReferenceSections) {
            return 0;
        }
        let mut removed = 0;
        let mut within = None;
        sections.retain(|section| {
            within = within.filter(|&level| section.level > level);
            let heading = section.heading.trim_end_matches([':', ' ']).to_lowercase();
            if within.is_none() && self.reference_headings.contains(heading.as_str()) {
                removed += 1;
                within = Some(section.level);
            }
            within.is_none()
        });
        removed
    }

    pub(super) fn reason_to_skip(
        &self,
        title: &str,
        is_disambiguation: bool,
        sections: &[Section],
    ) -> Option<&'static str> {
        let characters = sections.iter().flat_map(|section| section.blocks).flat_map(|block| block.text.chars());
        let least = self.min_chars.max(1);
        if is_disambiguation && !self.keep.contains(&Keep::Disambiguation) {
            Some("disambiguation")
        } else if !is_disambiguation && !self.keep.contains(&Keep::Lists) && self.is_list(title, sections) {
            Some("list")
        } else {
            (characters.take(least).count() < least).then_some("too short")
        }
    }

    fn is_list(&self, title: &str, sections: &[Section]) -> bool {
        let fits =
            |name: &&str| name.strip_prefix('*').map_or_else(|| title.starts_with(name), |end| title.ends_with(end));
        let mut items = 0;
        let mut item_bytes = 0;
        let mut bytes = 0;
        for block in sections.iter().flat_map(|section| section.blocks) {
            bytes += block.text.len();
            if matches!(&block.kind, BlockKind::Item(markers) if markers.starts_with(['*', '#'])) {
                items += 1;
                item_bytes += block.text.len();
            }
        }
        self.list_titles.iter().any(fits) || (items >= MIN_LIST_ITEMS && item_bytes * 10 >= bytes * 9)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_row_of_names_is_whole() {
        for row in super::NAMES.lines().skip(1) {
            let cells: Vec<_> = row.split('\t').collect();
            assert!(cells.len() == 3 && cells[2] == cells[2].to_lowercase(), "{row}");
            assert!(cells.iter().flat_map(|cell| cell.split('|')).all(|name| name.len() > 1), "{row}");
        }
    }
}

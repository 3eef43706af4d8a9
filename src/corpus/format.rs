//! The four ways to write an article.

use polysense_wikitext::SpanKind;
use serde::Serialize;

use super::markdown;
use super::section::{Section, Source};
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Format {
    /// Plain articles with a blank line between them
    Text,
    /// With headings, emphasis, lists, code and formulas
    Markdown,
    /// Rows of title, section heading and text
    Sections,
    /// One object an article, with its ids, sections and links
    Jsonl,
}

#[derive(Default)]
pub(super) struct Rendered {
    /// What goes into the split's file.
    pub(super) record: String,
    /// The characters in each example: each row for `sections`, otherwise the whole article.
    pub(super) lengths: Vec<u64>,
    /// The examples themselves, if they are to be tokenised.
    pub(super) examples: Vec<String>,
}

impl Format {
    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Text => "txt",
            Self::Markdown => "md",
            Self::Sections => "tsv",
            Self::Jsonl => "jsonl",
        }
    }

    pub(super) fn render(self, source: &Source, keep_examples: bool) -> Result<Rendered> {
        let mut rendered = Rendered::default();
        let mut add_example = |text: &str| {
            rendered.lengths.push(text.chars().count() as u64);
            rendered.examples.extend(keep_examples.then(|| text.to_owned()));
        };
        rendered.record = match self {
            Self::Text | Self::Markdown => {
                let text = if self == Self::Text { plain(source) } else { markdown::article(source) };
                add_example(&text);
                text + "\n\n"
            }
            Self::Jsonl => {
                add_example(&plain(source));
                serde_json::to_string(&Record::of(source)).map_err(|error| Error::Output(error.into()))? + "\n"
            }
            Self::Sections => {
                let mut rows = String::new();
                for section in source.sections.iter().filter(|section| !section.blocks.is_empty()) {
                    let text = lines(section).collect::<Vec<_>>().join("\n");
                    let cells = [source.title, section.heading, &text];
                    add_example(&cells.join("\n"));
                    rows.extend([&cells.map(escape_cell).join("\t"), "\n"]);
                }
                rows
            }
        };
        Ok(rendered)
    }
}

/// A line for each block. Blank lines of code go, since a blank line ends an article.
fn lines<'a>(section: &Section<'a>) -> impl Iterator<Item = &'a str> {
    section.blocks.iter().flat_map(|block| block.text.split('\n')).filter(|line| !line.trim_start().is_empty())
}

fn plain(source: &Source) -> String {
    let mut all = vec![source.title];
    for section in source.sections {
        all.extend(Some(section.heading).filter(|heading| !heading.is_empty()));
        all.extend(lines(section));
    }
    all.join("\n")
}

fn escape_cell(text: &str) -> String {
    text.replace('\\', "\\\\").replace('\t', "\\t").replace('\n', "\\n").replace('\r', "\\r")
}

#[derive(Serialize)]
struct Record<'a> {
    id: u64,
    lang: &'a str,
    title: &'a str,
    item: Option<String>,
    sections: Vec<SectionRecord<'a>>,
    links: Vec<LinkRecord<'a>>,
}

#[derive(Serialize)]
struct SectionRecord<'a> {
    heading: &'a str,
    level: u8,
    text: String,
}

/// Offsets count code points in the text of the section with this index.
#[derive(Serialize)]
struct LinkRecord<'a> {
    section: usize,
    start: usize,
    end: usize,
    surface: &'a str,
    target: &'a str,
}

impl<'a> Record<'a> {
    fn of(source: &Source<'a>) -> Self {
        let mut sections = Vec::new();
        let mut links = Vec::new();
        for (index, section) in source.sections.iter().enumerate() {
            let mut characters = 0;
            for block in section.blocks {
                let mut counted = 0;
                for span in &block.spans {
                    let SpanKind::Link(target) = &span.kind else { continue };
                    characters += block.text[counted..span.range.start].chars().count();
                    counted = span.range.start;
                    let surface = &block.text[span.range.clone()];
                    let start = characters;
                    let end = characters + surface.chars().count();
                    links.push(LinkRecord { section: index, start, end, surface, target });
                }
                characters += block.text[counted..].chars().count() + 1;
            }
            let text = section.blocks.iter().map(|block| block.text.as_str()).collect::<Vec<_>>().join("\n");
            sections.push(SectionRecord { heading: section.heading, level: section.level, text });
        }
        let item = source.item.map(|item| format!("Q{item}"));
        Self { id: source.id, lang: source.lang, title: source.title, item, sections, links }
    }
}

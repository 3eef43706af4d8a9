//! Which arguments of an infobox, a table template or a picture template a reader sees.

use polysense_sdk::Part;

use super::Call;
use crate::preprocess::marker::STASHED;
use crate::script::has_words;
use crate::words::Words;

const MEDIA_ENDINGS: [&str; 13] =
    ["jpg", "jpeg", "png", "svg", "gif", "tif", "tiff", "webp", "webm", "ogg", "ogv", "mp3", "pdf"];
/// Outside infoboxes, most values without a link are options or figures, unless they have this many words.
const MIN_UNLINKED_WORDS: usize = 5;

/// A value to be read as wikitext of its own.
#[derive(Debug)]
pub(crate) struct Field {
    pub part: Part,
    pub wikitext: String,
}

impl Call<'_> {
    /// The values that show as text in a box that belongs to `part`.
    pub(crate) fn fields(&self, part: Part) -> Vec<Field> {
        let mut fields = Vec::new();
        for (name, value) in self.arguments() {
            if let Some(part) = shown_in(part, name.unwrap_or_default(), value) {
                fields.push(Field { part, wikitext: value.to_owned() });
            }
        }
        fields
    }

    /// The values that hold a link.
    pub(crate) fn linked_values(&self) -> impl Iterator<Item = &str> {
        self.arguments().map(|(_, value)| value).filter(|value| value.contains("[["))
    }
}

/// The part in which an argument shows, if it does.
fn shown_in(part: Part, name: &str, value: &str) -> Option<Part> {
    let has_content = value.contains("[[") || value.contains(STASHED as char);
    if !has_content && is_setting(value) {
        None
    } else if Words::CaptionArgument.occur_in(name) && !name.starts_with("header") {
        Some(Part::Caption)
    } else if Words::SourceArgument.occur_in(name) {
        None
    } else {
        let is_text = || part == Part::Infobox || has_words(value, MIN_UNLINKED_WORDS);
        (has_content || (is_text() && !Words::LayoutArgument.occur_in(name))).then_some(part)
    }
}

/// Whether a value is a figure, a switch such as `yes`, a colour, a style, a file or an address.
fn is_setting(value: &str) -> bool {
    let is_token = value.bytes().all(|byte| byte.is_ascii_graphic());
    let ending = value.rsplit_once('.').map_or("", |(_, ending)| ending);
    !value.contains(char::is_alphabetic)
        || (is_token && (value.len() == 1 || !value.starts_with(|c: char| c.is_ascii_uppercase())))
        || MEDIA_ENDINGS.iter().any(|known| known.eq_ignore_ascii_case(ending))
        || (value.ends_with(';') && value.contains(':'))
        || value.ends_with(" px")
}

//! Pictures and galleries, which leave only their captions.

use polysense_sdk::Part;

use super::Scanner;
use crate::script::ends_sentence;
use crate::words::Words;

/// Captions longer than this are taken to be unclosed.
const MAX_CAPTION_BYTES: usize = 20_000;
/// The name of an option such as `alt=` is no longer than this.
const MAX_OPTION_NAME_BYTES: usize = 24;

impl Scanner<'_> {
    /// Reads a link to a file. Its caption may hold links and line breaks.
    pub(super) fn file(&mut self) {
        self.discard_leading_templates();
        let rest = self.rest();
        // After one search has failed, those that it passed over stay within their line.
        let is_first_search = self.at >= self.unclosed_file_until;
        let reach = if is_first_search { rest.len().min(MAX_CAPTION_BYTES) } else { rest.len() };
        match file_length(&rest.as_bytes()[..reach], is_first_search) {
            Some(length) => {
                self.caption(&rest[2..length - 2], false);
                self.skip(length);
            }
            None => {
                if is_first_search {
                    self.unclosed_file_until = self.at + reach;
                }
                self.skip(self.rest_of_line().len());
            }
        }
        // A picture between two sentences must not glue them together.
        if ends_sentence(self.writer.text()) && self.writer.text().ends_with(|c: char| c.is_ascii()) {
            self.writer.push(" ");
        }
    }

    pub(super) fn gallery(&mut self, pictures: &str) {
        pictures.lines().for_each(|picture| self.caption(picture, true));
    }

    /// Reads the caption of `picture`, which is a file's name and its parameters.
    fn caption(&mut self, picture: &str, in_gallery: bool) {
        if !self.page.reads_boxes {
            return;
        }
        let mut caption = "";
        let mut has_keyword = false;
        for parameter in parameters(picture).skip(1).map(str::trim).filter(|parameter| !parameter.is_empty()) {
            if is_keyword(parameter) {
                has_keyword = true;
            } else if !is_setting(parameter) {
                caption = parameter;
            }
        }
        // A picture with no more than a size is an icon, whose text shows only as a tooltip.
        if in_gallery || has_keyword || caption.contains("[[") {
            self.read_fragment(caption, Part::Caption);
        }
    }
}

/// Splits at the pipes that stand outside links.
fn parameters(picture: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    picture.split(move |c| {
        match c {
            '[' => depth += 1,
            ']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == '|' && depth == 0
    })
}

/// Keywords such as `thumb` differ from wiki to wiki, but each is one small word, where a script has capitals.
fn is_keyword(parameter: &str) -> bool {
    parameter.chars().all(|c| c.is_lowercase() || c == '-' || c == '_') || Words::PictureOption.contains(parameter)
}

/// Whether a parameter is a size such as `200x100px` or `upright 1.2`, or a named option such as `alt=…`.
fn is_setting(parameter: &str) -> bool {
    let is_figure = |c: char| c.is_ascii_digit() || matches!(c, 'x' | '.' | ' ');
    let word = parameter.trim_matches(is_figure);
    let is_size = word.len() < parameter.len()
        && parameter.contains(|c: char| c.is_ascii_digit())
        && (is_keyword(word) || matches!(word, "P" | "PX" | "بك" | "ピクセル" | "像素" | "픽셀"));
    let name_length = parameter.bytes().take(MAX_OPTION_NAME_BYTES).position(|byte| byte == b'=');
    let is_name = |name: &str| name.chars().all(|c| c.is_alphabetic() || c == '_');
    is_size || name_length.is_some_and(|length| is_name(parameter[..length].trim_end()))
}

fn file_length(bytes: &[u8], across_lines: bool) -> Option<usize> {
    let mut depth = 0;
    let mut in_single = false;
    let mut next = 0;
    for at in memchr::memchr3_iter(b'[', b']', b'\n', bytes) {
        match bytes[at..] {
            _ if at < next => {}
            [b'[', b'[', ..] => {
                depth += 1;
                next = at + 2;
            }
            [b'[', ..] => in_single = true,
            [b']', b']', b']', ..] if in_single && depth == 1 => return Some(at + 3),
            [b']', b']', ..] if depth == 1 => return Some(at + 2),
            [b']', b']', ..] => {
                depth -= 1;
                next = at + 2;
            }
            [b']', ..] => in_single = false,
            [b'\n', b'=', b'=', ..] => return None,
            _ if !across_lines => return None,
            _ => {}
        }
    }
    None
}

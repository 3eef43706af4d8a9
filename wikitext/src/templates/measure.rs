//! Measures in the style of `{{convert|5|to|7|km|mi}}`. The measure is written as given, without its conversion.

use super::{Call, Context, number};

const RANGE_WORDS: [&str; 14] = ["-", "–", "to", "to(-)", "and", "and(-)", "or", "by", "x", "×", "+/-", "±", "+", ","];

pub(super) fn write(call: &Call, context: &Context, out: &mut String) -> Option<()> {
    let units = &context.templates.units;
    let spelled = |code| units.get(code).map_or(code, String::as_str);
    let is_number = |text: &str| text.contains(|c: char| c.is_numeric()) && !text.starts_with(char::is_alphabetic);
    let values: Vec<_> = call.unnamed().take(12).collect();
    let mut rest = values.as_slice();
    loop {
        let [amount, word, after @ ..] = rest else { return None };
        if !is_number(amount) || word.is_empty() {
            return None;
        }
        number::write(amount, &context.site.numbers, out);
        rest = after;
        match spelled(*word) {
            "-" | "–" => out.push('–'),
            joint if RANGE_WORDS.contains(word) => out.extend([" ", joint, " "]),
            unit => {
                out.extend([" ", unit]);
                // Feet and inches continue with a second amount and unit; a lone number is a precision.
                match rest {
                    [amount, unit, ..] if is_number(amount) && unit.starts_with(char::is_alphabetic) => out.push(' '),
                    _ => return Some(()),
                }
            }
        }
    }
}

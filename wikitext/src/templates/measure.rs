//! Measures in the style of `{{convert|5|to|7|km|mi}}`.

use super::{Call, Context, Templates, conversion, number};

pub(super) const RANGE_WORDS: [&str; 14] =
    ["-", "–", "to", "to(-)", "and", "and(-)", "or", "by", "x", "×", "+/-", "±", "+", ","];

/// Writes a measure with its conversion if the rules know its units, and otherwise as it is given.
pub(super) fn write(call: &Call, context: &Context, out: &mut String) -> Option<()> {
    conversion::write(call, context, out).or_else(|| write_as_given(call, context, out))
}

fn write_as_given(call: &Call, context: &Context, out: &mut String) -> Option<()> {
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
            _ => {
                out.push(' ');
                write_unit(word, context.templates, out);
                // Feet and inches continue with a second amount and unit; a lone number is a precision.
                match rest {
                    [amount, unit, ..] if is_number(amount) && unit.starts_with(char::is_alphabetic) => out.push(' '),
                    _ => return Some(()),
                }
            }
        }
    }
}

/// Spells a unit's code: from the rules, or else by its parts, as in `e6m3/d` and `sqnmi`.
pub(super) fn write_unit(code: &str, templates: &Templates, out: &mut String) {
    if let Some(spelling) = templates.units.get(code) {
        return out.push_str(spelling);
    }
    let mut code = code.strip_prefix("PD").filter(|rest| rest.starts_with('/')).unwrap_or(code);
    let digits = code.strip_prefix('e').map_or(0, |rest| rest.bytes().take_while(u8::is_ascii_digit).count());
    if let Some(multiple) = code.get(..1 + digits).filter(|_| digits > 0).and_then(|prefix| templates.units.get(prefix))
    {
        out.extend([multiple, " "]);
        code = &code[1 + digits..];
    }
    for (index, unit) in code.split('/').enumerate() {
        out.extend((index > 0).then_some('/'));
        let spelled = |code| templates.units.get(code).map_or(code, String::as_str);
        let is_length = |code: &&str| matches!(*code, "in" | "ft" | "yd" | "mi" | "nmi" | "mm" | "cm" | "m" | "km");
        let square = unit.strip_suffix('2').or(unit.strip_prefix("sq")).filter(is_length);
        let cube = unit.strip_suffix('3').or(unit.strip_prefix("cu")).filter(is_length);
        match (templates.units.get(unit), square, cube) {
            (Some(spelling), ..) => out.push_str(spelling),
            (None, Some(length), _) => out.extend([spelled(length), "²"]),
            (None, _, Some(length)) => out.extend([spelled(length), "³"]),
            _ => out.push_str(unit),
        }
    }
}

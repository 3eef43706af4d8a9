//! Measures with their conversion, as the English `convert` shows them: "12 kilometres (7.5 mi)".

use serde::Deserialize;

use super::{Call, Context, measure, number};

/// Keeps a power of ten on the right side of its logarithm.
const EPSILON: f64 = 1e-14;
/// Precision is asked for in digits, and no more than this many make sense.
const MAX_DIGITS: i32 = 12;

/// An entry of a rule file's `[measures]`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Unit {
    /// Singular and plural. A unit without them is always written as its symbol.
    names: Option<[String; 2]>,
    /// Only units with the same base convert into each other.
    base: String,
    /// How many of the base unit it is.
    scale: f64,
    /// Where its zero lies, in the base unit.
    #[serde(default)]
    offset: f64,
    /// The codes of the units that it converts to unless a call names others.
    to: String,
}

/// One side of a conversion.
struct Measure<'a> {
    code: &'a str,
    unit: &'a Unit,
    /// One amount, or the two ends of a range.
    amounts: Vec<String>,
}

/// Writes nothing and gives `None` unless every unit of the call is among the rules' measures.
pub(super) fn write(call: &Call, context: &Context, out: &mut String) -> Option<()> {
    let measures = &context.templates.measures;
    let values: Vec<_> = call.unnamed().take(6).collect();
    let (amounts, joint, rest) = match &values[..] {
        [low, joint, high, rest @ ..] if measure::RANGE_WORDS.contains(joint) => (vec![*low, *high], *joint, rest),
        [amount, rest @ ..] => (vec![*amount], "", rest),
        [] => return None,
    };
    let (&code, rest) = rest.split_first()?;
    let amounts = amounts.iter().map(|amount| amount.replace(',', "").replace('−', "-")).collect();
    let given = Measure { code, unit: measures.get(code)?, amounts };
    let is_code = |value: &str| value.starts_with(|c: char| c.is_alphabetic() || c == '°');
    let (targets, precision) = match *rest {
        // A second amount and unit, as in feet and inches.
        [amount, unit, ..] if !amount.is_empty() && !is_code(amount) && is_code(unit) => return None,
        [targets, ..] if is_code(targets) => (targets, rest.get(1)),
        _ => (given.unit.to.as_str(), rest.iter().find(|value| !value.is_empty())),
    };
    let precision = precision.and_then(|digits| digits.parse().ok());
    let figures = call.get("sigfig").and_then(|digits| digits.parse().ok());
    let mut sides = Vec::new();
    for code in targets.split(' ').take(3) {
        let unit = measures.get(code).filter(|unit| unit.base == given.unit.base)?;
        sides.push(Measure { code, unit, amounts: given.converted(code, unit, precision, figures)? });
    }
    let is_flipped = call.get("order") == Some("flip") || call.get("disp") == Some("flip");
    sides.insert(usize::from(is_flipped), given);
    write_sides(&sides, joint, call, context, out);
    Some(())
}

fn write_sides(sides: &[Measure], joint: &str, call: &Call, context: &Context, out: &mut String) {
    let abbreviation = call.get("abbr").unwrap_or(if call.head().eq_ignore_ascii_case("cvt") { "on" } else { "out" });
    let is_alternative = call.get("disp") == Some("or");
    for (index, side) in sides.iter().enumerate() {
        out.push_str(match index {
            0 => "",
            _ if is_alternative => " or ",
            1 => " (",
            _ => "; ",
        });
        for (end, amount) in side.amounts.iter().enumerate() {
            match joint {
                _ if end == 0 => {}
                "-" | "–" => out.push('–'),
                "to(-)" | "and(-)" if index > 0 => out.push('–'),
                _ => out.extend([" ", context.templates.units.get(joint).map_or(joint, String::as_str), " "]),
            }
            number::write(&amount.replace('-', "−"), &context.site.numbers, out);
        }
        let is_spelled = match abbreviation {
            "off" => true,
            "in" => index > 0,
            "out" => index == 0 || (is_alternative && call.get("abbr").is_none()),
            _ => false,
        };
        side.write_unit(is_spelled, call, context, out);
    }
    out.extend((!is_alternative).then_some(')'));
}

impl Measure<'_> {
    /// The amounts in another unit: to the decimals or significant figures asked for, or as precise as they were.
    fn converted(&self, code: &str, unit: &Unit, decimals: Option<i32>, figures: Option<i32>) -> Option<Vec<String>> {
        let magnitude = |value: f64| (value.abs().log10() + EPSILON).floor();
        let mut values = Vec::new();
        let mut default_decimals = f64::MIN;
        for amount in &self.amounts {
            let given: f64 = amount.parse().ok().filter(|_| !amount.contains(char::is_alphabetic))?;
            let in_base = given * self.unit.scale + self.unit.offset;
            let value = Some((in_base - unit.offset) / unit.scale).filter(|value| value.abs() < 1e15)?;
            let given_decimals = match amount.split_once('.') {
                Some((_, fraction)) => fraction.len() as f64,
                None => amount.trim_end_matches('0').len().max(1) as f64 - amount.len() as f64,
            };
            default_decimals = default_decimals.max(if unit.offset != 0.0 || self.unit.offset != 0.0 {
                // Temperatures keep three figures in kelvins.
                given_decimals.max(2.0 - magnitude(in_base))
            } else if value == 0.0 {
                0.0
            } else {
                // Whole metres give whole feet.
                let ratio = if code == "ft" && given.fract() == 0.0 { 1.0 / self.unit.scale } else { given / value };
                (given_decimals + (2.0 * ratio).log10()).floor().max(1.0 - magnitude(value))
            });
            values.push(value);
        }
        let round = |value: f64| {
            let by_figures = figures.map(|figures| f64::from(figures) - 1.0 - magnitude(value));
            let digits =
                decimals.unwrap_or(by_figures.unwrap_or(default_decimals) as i32).clamp(-MAX_DIGITS, MAX_DIGITS);
            let rounded = (value * 10f64.powi(digits)).round() / 10f64.powi(digits);
            format!("{:.*}", digits.max(0) as usize, rounded + 0.0)
        };
        Some(values.into_iter().map(round).collect())
    }

    fn write_unit(&self, is_spelled: bool, call: &Call, context: &Context, out: &mut String) {
        let Some([singular, plural]) = self.unit.names.as_ref().filter(|_| is_spelled) else {
            out.push(' ');
            return measure::write_unit(self.code, context.templates, out);
        };
        let name = match call.get("adj").or(call.get("sing")) {
            Some("on" | "mid") => format!("-{}", singular.replace(' ', "-")),
            _ if self.amounts == ["1"] => format!(" {singular}"),
            _ => format!(" {plural}"),
        };
        out.push_str(&if call.get("sp") == Some("us") {
            name.replace("metre", "meter").replace("litre", "liter")
        } else {
            name
        });
    }
}

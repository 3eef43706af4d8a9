//! What a placeholder such as `{1:number}` does to its value.

use super::{Context, measure, number};

#[derive(Clone, Copy, Debug)]
pub(super) enum Filter {
    Number,
    Integer,
    Day,
    Month,
    Roman,
    Unit,
    Country,
    Language,
    Upper,
    Capital,
    Uncapital,
    Unqualified,
    Regnal,
}

const NAMES: [(&str, Filter); 13] = [
    ("number", Filter::Number),
    ("integer", Filter::Integer),
    ("day", Filter::Day),
    ("month", Filter::Month),
    ("roman", Filter::Roman),
    ("unit", Filter::Unit),
    ("country", Filter::Country),
    ("language", Filter::Language),
    ("upper", Filter::Upper),
    ("ucfirst", Filter::Capital),
    ("lcfirst", Filter::Uncapital),
    ("unqualified", Filter::Unqualified),
    ("regnal", Filter::Regnal),
];

impl Filter {
    pub(super) fn parse(name: &str) -> Result<Self, String> {
        let found = NAMES.iter().find(|(known, _)| *known == name).map(|(_, filter)| *filter);
        found.ok_or_else(|| format!("`{name}` is no filter; use one of {}", NAMES.map(|(name, _)| name).join(", ")))
    }

    /// Gives `None` if the filter does not apply to the value.
    pub(super) fn write(self, value: &str, context: &Context, out: &mut String) -> Option<()> {
        let templates = context.templates;
        let (initial, rest) = value.split_at(value.chars().next().map_or(0, char::len_utf8));
        match self {
            Self::Number => number::write(value, &context.site.numbers, out),
            Self::Integer => out.push_str(&value.parse::<i64>().ok()?.to_string()),
            Self::Day => match (value.parse::<u8>(), &templates.first_day) {
                (Ok(1), Some(first)) => out.push_str(first),
                (Ok(day), _) => out.push_str(&day.to_string()),
                (Err(_), _) => out.push_str(value),
            },
            Self::Month => {
                let name = value.parse::<usize>().ok().and_then(|month| templates.months.get(month.checked_sub(1)?));
                out.push_str(name.map_or(value, String::as_str));
            }
            Self::Roman => number::write_roman(value, out),
            Self::Unit => measure::write_unit(value, templates, out),
            Self::Country => out.push_str(templates.countries.by_argument(value)?),
            Self::Language => out.push_str(templates.languages.get(value)?),
            Self::Upper => out.push_str(&value.to_uppercase()),
            Self::Capital => out.extend([initial.to_uppercase().as_str(), rest]),
            Self::Uncapital => out.extend([initial.to_lowercase().as_str(), rest]),
            Self::Unqualified => out.push_str(unqualified(value)),
            Self::Regnal => out.push_str(regnal_name(unqualified(value))),
        }
        Some(())
    }
}

/// A title without its closing bracket.
pub(crate) fn unqualified(title: &str) -> &str {
    title.rsplit_once(" (").map_or(title, |(name, _)| name)
}

/// A sovereign's name up to its number: "Louis II de Bavière" gives "Louis II".
fn regnal_name(name: &str) -> &str {
    let mut end = 0;
    for word in name.split(' ') {
        end += word.len();
        let numeral = word.strip_suffix("er").or(word.strip_suffix("re")).unwrap_or(word);
        if !numeral.is_empty() && numeral.chars().all(|c| "IVX".contains(c)) {
            return &name[..end];
        }
        end += 1;
    }
    name
}

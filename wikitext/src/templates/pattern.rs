//! The little language of template rules: wikitext with `{placeholders}`.

use super::{Call, Context, measure, number};

/// How a template renders.
#[derive(Clone, Debug)]
pub(super) struct Pattern(Vec<Piece>);

#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    /// `{2|text}`: the first of these arguments that is given.
    Value {
        keys: Vec<String>,
        optional: bool,
        filter: Option<Filter>,
    },
    /// `{2..}`: the unnamed arguments from this one on, with the text after the dots between them.
    Rest {
        skipped: usize,
        separator: String,
    },
    /// `{lc=y}`: writes nothing, but the argument has to have this value, or any value for `*`.
    Condition {
        key: String,
        value: String,
    },
    Measure,
    Title,
    /// The name that the template was called by.
    Name,
}

#[derive(Clone, Copy, Debug)]
enum Filter {
    Number,
    Integer,
    Month,
    Roman,
    Unit,
    Upper,
    Unqualified,
}

impl Pattern {
    pub(super) fn parse(pattern: &str) -> Result<Self, String> {
        if pattern.contains(|c: char| c.is_control() && c != '\n') {
            return Err("a pattern may not hold control characters".to_owned());
        }
        let mut pieces = Vec::new();
        let mut rest = pattern;
        while let Some((text, after)) = rest.split_once('{') {
            pieces.push(Piece::Text(text.to_owned()));
            let (piece, after) = match after.strip_prefix('{') {
                Some(after) => (Piece::Text("{".to_owned()), after),
                None => {
                    let unclosed = || format!("a placeholder in \"{pattern}\" is not closed; write {{{{ for a brace");
                    let (placeholder, after) = after.split_once('}').ok_or_else(unclosed)?;
                    (Piece::parse(placeholder)?, after)
                }
            };
            pieces.push(piece);
            rest = after;
        }
        pieces.extend((!rest.is_empty()).then(|| Piece::Text(rest.to_owned())));
        Ok(Self(pieces))
    }

    /// Writes the rendering to the empty `out`, unless the call lacks something that the pattern needs.
    pub(super) fn render(&self, call: &Call, context: &Context, out: &mut String) -> bool {
        let complete = self.0.iter().all(|piece| piece.render(call, context, out).is_some());
        if !complete {
            out.clear();
        } else if matches!(self.0.last(), Some(Piece::Value { .. })) {
            // The space before an optional last value goes with it.
            out.truncate(out.trim_end_matches(' ').len());
        }
        complete
    }
}

impl Piece {
    fn parse(placeholder: &str) -> Result<Self, String> {
        if let Some((first, separator)) = placeholder.split_once("..") {
            let skipped = first.parse::<usize>().ok().and_then(|first| first.checked_sub(1));
            let skipped = skipped.ok_or_else(|| format!("{{{placeholder}}} has to start with an argument's number"))?;
            return Ok(Self::Rest { skipped, separator: separator.to_owned() });
        }
        if let Some((key, value)) = placeholder.split_once('=') {
            return Ok(Self::Condition { key: key.to_owned(), value: value.to_owned() });
        }
        let (keys, filter) = placeholder.split_once(':').map_or((placeholder, None), |(keys, name)| (keys, Some(name)));
        match keys {
            "#measure" => Ok(Self::Measure),
            "#title" => Ok(Self::Title),
            "#name" => Ok(Self::Name),
            _ if keys.is_empty() || keys.starts_with('#') => Err(format!(
                "{{{placeholder}}} is no placeholder; use an argument's name or number, #measure, #name or #title"
            )),
            _ => Ok(Self::Value {
                keys: keys.trim_end_matches('?').split('|').map(|key| key.trim().to_owned()).collect(),
                optional: keys.ends_with('?'),
                filter: filter.map(Filter::parse).transpose()?,
            }),
        }
    }

    fn render(&self, call: &Call, context: &Context, out: &mut String) -> Option<()> {
        match self {
            Self::Text(text) => out.push_str(text),
            Self::Value { keys, optional, filter } => match (keys.iter().find_map(|key| call.get(key)), filter) {
                (Some(value), Some(filter)) => filter.write(value, context, out)?,
                (Some(value), None) => out.push_str(value),
                (None, _) => optional.then_some(())?,
            },
            Self::Rest { skipped, separator } => {
                let mut values = call.unnamed().skip(*skipped).filter(|value| !value.is_empty());
                out.push_str(values.next()?);
                // A lone underscore is how such templates are given a space.
                out.extend(values.flat_map(|value| [separator.as_str(), if value == "_" { " " } else { value }]));
            }
            Self::Condition { key, value } => drop(call.get(key).filter(|given| value == "*" || given == value)?),
            Self::Measure => measure::write(call, context, out)?,
            Self::Name => out.push_str(call.head()),
            Self::Title => out.push_str(context.title),
        }
        Some(())
    }
}

impl Filter {
    fn parse(name: &str) -> Result<Self, String> {
        Ok(match name {
            "number" => Self::Number,
            "integer" => Self::Integer,
            "month" => Self::Month,
            "roman" => Self::Roman,
            "unit" => Self::Unit,
            "upper" => Self::Upper,
            "unqualified" => Self::Unqualified,
            _ => {
                return Err(format!(
                    "`{name}` is no filter; use number, integer, month, roman, unit, upper or unqualified"
                ));
            }
        })
    }

    fn write(self, value: &str, context: &Context, out: &mut String) -> Option<()> {
        let templates = context.templates;
        match self {
            Self::Number => number::write(value, &context.site.numbers, out),
            Self::Integer => out.push_str(&value.parse::<i64>().ok()?.to_string()),
            Self::Month => {
                let name = value.parse::<usize>().ok().and_then(|month| templates.months.get(month.checked_sub(1)?));
                out.push_str(name.map_or(value, String::as_str));
            }
            Self::Roman => number::write_roman(value, out),
            Self::Unit => out.push_str(templates.units.get(value).map_or(value, String::as_str)),
            Self::Upper => out.push_str(&value.to_uppercase()),
            Self::Unqualified => out.push_str(value.rsplit_once(" (").map_or(value, |(name, _)| name)),
        }
        Some(())
    }
}

//! The little language of template rules: wikitext with `{placeholders}`.

use std::borrow::Cow;

use super::date::Date;
use super::filter::Filter;
use super::{Call, Context, measure};

/// Groups may nest this deep.
const MAX_DEPTH: usize = 8;

/// How a template renders.
#[derive(Clone, Debug, Default)]
pub(super) struct Pattern(Vec<Piece>);

#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    /// `{2|text}`: the first of these that is given.
    Value {
        keys: Vec<Key>,
        optional: bool,
        filter: Option<Filter>,
    },
    /// `{2..}`: the unnamed arguments from this one on, with the text after the dots between them.
    Rest {
        skipped: usize,
        separator: String,
    },
    /// `{lc=y|yes}`: writes nothing, but the argument has to have one of these values. A final `*` is any text.
    Condition {
        key: String,
        values: Vec<String>,
    },
    /// `{(}a{/}b{)}`: the first of these that finds its arguments, or nothing.
    Group(Vec<Pattern>),
    Measure,
}

/// Where a value comes from.
#[derive(Clone, Debug)]
enum Key {
    Argument(String),
    Title,
    /// The name that the template was called by.
    Name,
    /// That name after its first space or hyphen.
    Suffix,
    Day,
    Month,
    Year,
}

impl Pattern {
    pub(super) fn parse(pattern: &str) -> Result<Self, String> {
        if pattern.contains(|c: char| c.is_control() && c != '\n') {
            return Err("a pattern may not hold control characters".to_owned());
        }
        let unbalanced = || format!("each {{(}} in \"{pattern}\" needs its {{)}}, and {{/}} stands between them");
        let mut current = Self::default();
        // For each open group: the pattern round it, and its alternatives so far.
        let mut open: Vec<(Self, Vec<Self>)> = Vec::new();
        let mut rest = pattern;
        while let Some((text, after)) = rest.split_once('{') {
            current.push_text(text);
            if let Some(after) = after.strip_prefix('{') {
                current.push_text("{");
                rest = after;
                continue;
            }
            let unclosed = || format!("a placeholder in \"{pattern}\" is not closed; write {{{{ for a brace");
            let (placeholder, after) = after.split_once('}').ok_or_else(unclosed)?;
            match placeholder {
                "(" if open.len() == MAX_DEPTH => return Err(format!("groups nest at most {MAX_DEPTH} deep")),
                "(" => open.push((std::mem::take(&mut current), Vec::new())),
                "/" => open.last_mut().ok_or_else(unbalanced)?.1.push(std::mem::take(&mut current)),
                ")" => {
                    let (outer, mut alternatives) = open.pop().ok_or_else(unbalanced)?;
                    alternatives.push(std::mem::replace(&mut current, outer));
                    current.0.push(Piece::Group(alternatives));
                }
                _ => current.0.push(Piece::parse(placeholder)?),
            }
            rest = after;
        }
        current.push_text(rest);
        if open.is_empty() { Ok(current) } else { Err(unbalanced()) }
    }

    fn push_text(&mut self, text: &str) {
        self.0.extend((!text.is_empty()).then(|| Piece::Text(text.to_owned())));
    }

    /// Adds the rendering to `out`, unless the call lacks something that the pattern needs.
    pub(super) fn render(&self, call: &Call, context: &Context, out: &mut String) -> bool {
        let start = out.len();
        let complete = self.0.iter().all(|piece| piece.render(call, context, out).is_some());
        if !complete {
            out.truncate(start);
        } else if matches!(self.0.last(), Some(Piece::Value { .. })) {
            // The space before an optional last value goes with it.
            out.truncate(start + out[start..].trim_end_matches(' ').len());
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
        if let Some((key, values)) = placeholder.split_once('=') {
            return Ok(Self::Condition { key: key.to_owned(), values: values.split('|').map(str::to_owned).collect() });
        }
        if placeholder == "#measure" {
            return Ok(Self::Measure);
        }
        let (keys, filter) = placeholder.split_once(':').map_or((placeholder, None), |(keys, name)| (keys, Some(name)));
        Ok(Self::Value {
            keys: keys.trim_end_matches('?').split('|').map(Key::parse).collect::<Result<_, _>>()?,
            optional: keys.ends_with('?'),
            filter: filter.map(Filter::parse).transpose()?,
        })
    }

    fn render(&self, call: &Call, context: &Context, out: &mut String) -> Option<()> {
        match self {
            Self::Text(text) => out.push_str(text),
            Self::Value { keys, optional, filter } => {
                match (keys.iter().find_map(|key| key.value(call, context)), filter) {
                    (Some(value), Some(filter)) => filter.write(&value, context, out)?,
                    (Some(value), None) => out.push_str(&value),
                    (None, _) => optional.then_some(())?,
                }
            }
            Self::Rest { skipped, separator } => {
                let mut values = call.unnamed().skip(*skipped).filter(|value| !value.is_empty());
                out.push_str(values.next()?);
                for value in values {
                    // A final underscore is how such templates are given a space.
                    let (value, space) = value.strip_suffix('_').map_or((value, ""), |value| (value, " "));
                    out.extend([separator, value, space]);
                }
            }
            Self::Condition { key, values } => {
                let given = call.get(key)?;
                let fits =
                    |value: &String| value.strip_suffix('*').map_or(given == value, |start| given.starts_with(start));
                values.iter().any(fits).then_some(())?;
            }
            Self::Group(alternatives) => drop(alternatives.iter().find(|pattern| pattern.render(call, context, out))),
            Self::Measure => measure::write(call, context, out)?,
        }
        Some(())
    }
}

impl Key {
    fn parse(key: &str) -> Result<Self, String> {
        match key.trim() {
            "#title" => Ok(Self::Title),
            "#name" => Ok(Self::Name),
            "#suffix" => Ok(Self::Suffix),
            "#day" => Ok(Self::Day),
            "#month" => Ok(Self::Month),
            "#year" => Ok(Self::Year),
            key if key.is_empty() || key.starts_with('#') => Err(format!(
                "{{{key}}} is no placeholder; use an argument's name or number, #measure, #day, #month, #year, #name, \
                 #suffix or #title"
            )),
            key => Ok(Self::Argument(key.to_owned())),
        }
    }

    fn value<'a>(&self, call: &Call<'a>, context: &Context<'a>) -> Option<Cow<'a, str>> {
        let date = || Date::of(call, &context.templates.months);
        Some(match self {
            Self::Argument(key) => call.get(key)?.into(),
            Self::Title => context.title.into(),
            Self::Name => call.head().into(),
            Self::Suffix => call.head().split_once([' ', '-'])?.1.into(),
            Self::Day => date()?.day?.to_string().into(),
            Self::Month => date()?.month.to_string().into(),
            Self::Year => date()?.year.to_string().into(),
        })
    }
}

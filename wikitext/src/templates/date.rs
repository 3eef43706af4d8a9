//! Dates as templates are given them: `1902-06-14`, `14/06/1902`, `14 juin 1902`, or as three arguments.

use super::Call;

/// A date with at least its month and year.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Date {
    pub day: Option<u8>,
    /// From 1 to 12.
    pub month: usize,
    pub year: u16,
}

impl Date {
    /// The date in the first unnamed arguments of a call.
    pub(super) fn of(call: &Call, months: &[String]) -> Option<Self> {
        let values = call.unnamed().take(3);
        let mut words = values.flat_map(|value| value.split(['-', '/', '.', ',', ' '])).filter(|word| !word.is_empty());
        let first = words.next()?;
        let second = words.next()?;
        let date = |day: Option<&str>, month, year| {
            let day = match day {
                Some(day) => Some(parse_day(day)?),
                None => None,
            };
            Some(Self { day, month: parse_month(month, months)?, year: parse_year(year)? })
        };
        let whole = |third| date(Some(third), second, first).or_else(|| date(Some(first), second, third));
        words.next().and_then(whole).or_else(|| date(None, second, first)).or_else(|| date(None, first, second))
    }
}

/// Takes ordinals too, such as `1er`.
fn parse_day(word: &str) -> Option<u8> {
    word.trim_end_matches(|c: char| !c.is_ascii_digit()).parse().ok().filter(|day| (1..=31).contains(day))
}

fn parse_month(word: &str, months: &[String]) -> Option<usize> {
    let by_name = || Some(1 + months.iter().position(|name| name.eq_ignore_ascii_case(word))?);
    word.parse().ok().filter(|month| (1..=12).contains(month)).or_else(by_name)
}

/// A year of two digits could be a day, so it is not accepted.
fn parse_year(word: &str) -> Option<u16> {
    word.parse().ok().filter(|year| (100..10_000).contains(year))
}

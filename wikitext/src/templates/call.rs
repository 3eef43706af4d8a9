//! One use of a template: its name and arguments.

use super::Outcome;
use crate::document::Cause;

/// Where an argument starts, and where its name ends if it has one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Argument {
    pub pipe: usize,
    pub equals: Option<usize>,
}

/// The text between a pair of double braces, which runs to the end of `buffer`.
pub(crate) struct Call<'a> {
    buffer: &'a str,
    start: usize,
    arguments: &'a [Argument],
}

impl<'a> Call<'a> {
    pub(crate) fn new(buffer: &'a str, start: usize, arguments: &'a [Argument]) -> Self {
        Self { buffer, start, arguments }
    }

    fn end_before(&self, argument: usize) -> usize {
        self.arguments.get(argument).map_or(self.buffer.len(), |argument| argument.pipe)
    }

    /// Everything before the first pipe.
    pub(super) fn head(&self) -> &'a str {
        self.buffer[self.start..self.end_before(0)].trim()
    }

    /// An argument with any equals sign in it, as parser functions read them. The first is 0.
    pub(super) fn raw(&self, index: usize) -> Option<&'a str> {
        Some(self.buffer[self.arguments.get(index)?.pipe + 1..self.end_before(index + 1)].trim())
    }

    fn value(&self, index: usize) -> &'a str {
        let Argument { pipe, equals } = self.arguments[index];
        self.buffer[equals.unwrap_or(pipe) + 1..self.end_before(index + 1)].trim()
    }

    /// Each argument's name, if it has one, and value.
    pub(super) fn arguments(&self) -> impl Iterator<Item = (Option<&'a str>, &'a str)> {
        self.arguments.iter().enumerate().map(|(index, argument)| {
            (argument.equals.map(|equals| self.buffer[argument.pipe + 1..equals].trim()), self.value(index))
        })
    }

    /// The names of the arguments that have one other than a number.
    pub(crate) fn names(&self) -> impl Iterator<Item = &'a str> {
        let names =
            self.arguments.iter().filter_map(|argument| Some(&self.buffer[argument.pipe + 1..argument.equals?]));
        names.map(str::trim).filter(|name| !name.bytes().all(|byte| byte.is_ascii_digit()))
    }

    /// The arguments without a name.
    pub(super) fn unnamed(&self) -> impl Iterator<Item = &'a str> {
        self.arguments().filter(|(name, _)| name.is_none()).map(|(_, value)| value)
    }

    /// The argument with this name or number, unless it is empty.
    pub(super) fn get(&self, key: &str) -> Option<&'a str> {
        let has_key = |argument: &Argument| {
            argument.equals.is_some_and(|equals| self.buffer[argument.pipe + 1..equals].trim() == key)
        };
        let named = self.arguments.iter().rposition(has_key).map(|index| self.value(index));
        let value = named.or_else(|| self.unnamed().nth(key.parse::<usize>().ok()?.checked_sub(1)?));
        value.filter(|value| !value.is_empty())
    }

    pub(super) fn spans_lines(&self) -> bool {
        self.buffer[self.start..].contains('\n')
    }

    /// Reads the call as `{{{parameter|default}}}`. An article is given no parameters.
    pub(crate) fn parameter_default(&self, out: &mut String) -> Outcome {
        out.push_str(self.raw(0).unwrap_or_default());
        if self.arguments.is_empty() { Outcome::Hole(Cause::BrokenMarkup) } else { Outcome::Text }
    }
}

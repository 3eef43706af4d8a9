//! Cuts SQL into tokens, byte by byte, so that line breaks mean nothing and values need not be UTF-8.

use std::io::{ErrorKind, Read};

use crate::Error;

/// The longest value or name. A MySQL `blob`, the widest column of these tables, holds 64 KiB.
const MAX_TOKEN_BYTES: usize = 16 << 20;
const BUFFER_BYTES: usize = 1 << 16;
const MAX_COMMENT_KEPT: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    /// A keyword, number or bare name.
    Word,
    /// A name in backticks.
    Name,
    /// A string, unescaped.
    Quoted,
    Mark(u8),
    End,
}

pub(super) struct Tokens<'a> {
    input: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    next: usize,
    lines_before_buffer: u64,
    /// The name that mysqldump's opening comment gives.
    pub(super) database: Option<String>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(input: Box<dyn Read + 'a>) -> Self {
        Self { input, buffer: Vec::new(), next: 0, lines_before_buffer: 0, database: None }
    }

    pub(super) fn line(&self) -> u64 {
        1 + self.lines_before_buffer + memchr::memchr_iter(b'\n', &self.buffer[..self.next]).count() as u64
    }

    pub(super) fn malformed(&self, problem: impl Into<String>) -> Error {
        Error::Malformed { line: self.line(), problem: problem.into() }
    }

    pub(super) fn cut_short(&self) -> Error {
        Error::CutShort { line: self.line() }
    }

    /// Reads a token, and appends its text, if it has any, to `text`.
    pub(super) fn read(&mut self, text: &mut Vec<u8>) -> Result<Token, Error> {
        loop {
            let Some(first) = self.take()? else { return Ok(Token::End) };
            match first {
                b'\'' | b'"' => return self.quoted(first, text).map(|()| Token::Quoted),
                b'`' => return self.quoted(first, text).map(|()| Token::Name),
                b'(' | b')' | b',' | b';' => return Ok(Token::Mark(first)),
                b'#' => self.line_comment()?,
                b'-' if self.peek()? == Some(b'-') => self.line_comment()?,
                b'/' if self.peek()? == Some(b'*') => self.block_comment()?,
                _ if is_in_word(first) || first == b'-' => return self.word(first, text).map(|()| Token::Word),
                _ if first.is_ascii_whitespace() => {}
                _ => return Ok(Token::Mark(first)),
            }
        }
    }

    #[inline]
    fn peek(&mut self) -> Result<Option<u8>, Error> {
        if self.next == self.buffer.len() {
            self.refill()?;
        }
        Ok(self.buffer.get(self.next).copied())
    }

    #[inline]
    fn take(&mut self) -> Result<Option<u8>, Error> {
        let byte = self.peek()?;
        self.next += usize::from(byte.is_some());
        Ok(byte)
    }

    #[cold]
    fn refill(&mut self) -> Result<(), Error> {
        self.lines_before_buffer = self.line() - 1;
        self.next = 0;
        self.buffer.resize(BUFFER_BYTES, 0);
        let read = loop {
            match self.input.read(&mut self.buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                read => break read,
            }
        };
        self.buffer.truncate(*read.as_ref().unwrap_or(&0));
        match read {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(self.cut_short()),
            read => Ok(read.map(drop)?),
        }
    }

    /// Appends bytes to `text` up to the one that `find` finds, or to the end.
    #[inline]
    fn take_until(&mut self, text: &mut Vec<u8>, find: impl Fn(&[u8]) -> Option<usize>) -> Result<(), Error> {
        while self.peek()?.is_some() {
            let rest = &self.buffer[self.next..];
            let found = find(rest);
            let taken = &rest[..found.unwrap_or(rest.len())];
            text.extend_from_slice(taken);
            self.next += taken.len();
            if text.len() > MAX_TOKEN_BYTES {
                return Err(self.malformed(format!("a row is longer than the limit of {} MiB", MAX_TOKEN_BYTES >> 20)));
            }
            if found.is_some() {
                break;
            }
        }
        Ok(())
    }

    fn word(&mut self, first: u8, text: &mut Vec<u8>) -> Result<(), Error> {
        let end = |rest: &[u8]| rest.iter().position(|&byte| !is_in_word(byte));
        text.push(first);
        self.take_until(text, end)?;
        let is_at_exponent = !first.is_ascii_alphabetic() && matches!(text.last(), Some(b'e' | b'E'));
        if is_at_exponent && self.peek()? == Some(b'-') {
            text.extend(self.take()?);
            self.take_until(text, end)?;
        }
        Ok(())
    }

    fn quoted(&mut self, quote: u8, text: &mut Vec<u8>) -> Result<(), Error> {
        loop {
            self.take_until(text, |rest| memchr::memchr2(quote, b'\\', rest))?;
            let stop = self.take()?.ok_or_else(|| self.cut_short())?;
            if stop == quote && self.peek()? != Some(quote) {
                return Ok(());
            }
            let escaped = self.take()?.ok_or_else(|| self.cut_short())?;
            text.push(match escaped {
                b'0' => 0,
                b'b' => 0x08,
                b'n' => b'\n',
                b'r' => b'\r',
                b't' => b'\t',
                b'Z' => 0x1A,
                other => other,
            });
        }
    }

    fn line_comment(&mut self) -> Result<(), Error> {
        let mut comment = Vec::new();
        self.take_until(&mut comment, |rest| memchr::memchr2(b'\n', b'\r', rest))?;
        if self.database.is_none() && comment.len() <= MAX_COMMENT_KEPT {
            let comment = String::from_utf8_lossy(&comment);
            let name = comment.split_once("Database:").map(|(_, name)| name.trim().trim_matches('`'));
            self.database = name.map(str::to_owned);
        }
        Ok(())
    }

    fn block_comment(&mut self) -> Result<(), Error> {
        self.take()?;
        loop {
            if self.take()?.ok_or_else(|| self.cut_short())? == b'*' && self.peek()? == Some(b'/') {
                return self.take().map(drop);
            }
        }
    }
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'+' | b'$')
}

//! Reads the rows of a MySQL or MariaDB dump, whatever its layout, in time linear in its size.

mod tokens;

use std::io::Read;

use crate::Error;
use tokens::{Token, Tokens};

/// MySQL's own limit.
const MAX_COLUMNS: usize = 4096;
/// Words that start a line of `CREATE TABLE` that is no column.
const CONSTRAINTS: [&str; 9] =
    ["primary", "unique", "key", "index", "constraint", "foreign", "fulltext", "spatial", "check"];

/// What a dump holds next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// A table is created, or rows for it follow. [`Reader::table`] and [`Reader::columns`] describe it.
    Table,
    /// A row, whose fields [`Reader::value`] gives.
    Row,
}

/// A cursor over a dump's tables and rows. Statements other than `CREATE TABLE` and `INSERT` are passed over.
pub struct Reader<'a> {
    tokens: Tokens<'a>,
    table: String,
    created: (String, Vec<String>),
    listed_columns: Option<Vec<String>>,
    in_values: bool,
    /// The latest token's text, or all the values of the latest row.
    text: Vec<u8>,
    /// Where each value ends in `text`, and whether it is NULL.
    values: Vec<(usize, bool)>,
}

impl<'a> Reader<'a> {
    /// Starts reading. `input` needs no buffer.
    pub fn new(input: impl Read + 'a) -> Self {
        Self {
            tokens: Tokens::new(Box::new(input)),
            table: String::new(),
            created: Default::default(),
            listed_columns: None,
            in_values: false,
            text: Vec::new(),
            values: Vec::new(),
        }
    }

    /// The database that the dump's opening comment names.
    pub fn database(&self) -> Option<&str> {
        self.tokens.database.as_deref()
    }

    /// The current table's name, in lower case.
    pub fn table(&self) -> &str {
        &self.table
    }

    /// The current table's columns in lower case, or none where the dump does not name them.
    pub fn columns(&self) -> &[String] {
        let created = if self.created.0 == self.table { &self.created.1[..] } else { &[] };
        self.listed_columns.as_deref().unwrap_or(created)
    }

    /// A field of the current row: a string unescaped, or a number as it is written. NULL gives `None`.
    pub fn value(&self, column: usize) -> Option<&[u8]> {
        let &(end, is_null) = self.values.get(column)?;
        let start = column.checked_sub(1).map_or(0, |previous| self.values[previous].0);
        (!is_null).then(|| &self.text[start..end])
    }

    /// How many fields the current row has.
    pub fn width(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn line(&self) -> u64 {
        self.tokens.line()
    }

    pub(crate) fn malformed(&self, problem: impl Into<String>) -> Error {
        self.tokens.malformed(problem)
    }

    /// Moves on. There is no event at the end of the dump.
    pub fn advance(&mut self) -> Result<Option<Event>, Error> {
        loop {
            let first = self.token()?;
            if self.in_values {
                match first {
                    Token::Mark(b'(') => return self.row().map(|()| Some(Event::Row)),
                    Token::Mark(b',') => {}
                    Token::Mark(b';') => self.in_values = false,
                    Token::Word if self.is("on") => self.skip_statement().map(|()| self.in_values = false)?,
                    other => return Err(self.unexpected(other, "a row")),
                }
                continue;
            }
            match first {
                Token::End => return Ok(None),
                Token::Word if self.is("insert") || self.is("replace") => {
                    return self.insert().map(|()| Some(Event::Table));
                }
                Token::Word if self.is("create") => {
                    if self.create()? {
                        return Ok(Some(Event::Table));
                    }
                }
                Token::Word => self.skip_statement()?,
                // Joined files have byte-order marks between statements.
                Token::Mark(b';' | 0x1A | 0xEF | 0xBB | 0xBF) => {}
                other => return Err(self.unexpected(other, "an SQL statement")),
            }
        }
    }

    fn token(&mut self) -> Result<Token, Error> {
        self.text.clear();
        self.values.clear();
        self.tokens.read(&mut self.text)
    }

    fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword.as_bytes())
    }

    /// The latest token as a name, without the database before its dot.
    fn name(&self) -> String {
        let name = self.text.rsplit(|&byte| byte == b'.').next().unwrap_or_default();
        String::from_utf8_lossy(name).chars().take(64).collect::<String>().to_lowercase()
    }

    fn unexpected(&self, token: Token, expected: &str) -> Error {
        if token == Token::End {
            self.tokens.cut_short()
        } else {
            self.malformed(format!("{expected} should stand here"))
        }
    }

    fn skip_statement(&mut self) -> Result<(), Error> {
        while !matches!(self.token()?, Token::Mark(b';') | Token::End) {}
        Ok(())
    }

    /// Returns whether it is a table that is created.
    fn create(&mut self) -> Result<bool, Error> {
        let mut is_table = false;
        loop {
            match self.token()? {
                Token::Word if self.is("table") => is_table = true,
                Token::Word | Token::Name | Token::Quoted => self.table = self.name(),
                Token::Mark(b'(') if is_table => break,
                Token::Mark(b';') => return Ok(false),
                Token::End => return Err(self.tokens.cut_short()),
                Token::Mark(_) => {}
            }
        }
        self.created = (self.table.clone(), self.column_list()?);
        self.listed_columns = None;
        self.skip_statement().map(|()| true)
    }

    /// The first name of each entry in a list whose bracket is open.
    fn column_list(&mut self) -> Result<Vec<String>, Error> {
        let mut columns = Vec::new();
        let mut depth = 1_usize;
        let mut at_entry = true;
        while depth > 0 && columns.len() <= MAX_COLUMNS {
            let token = self.token()?;
            match token {
                Token::End => return Err(self.tokens.cut_short()),
                Token::Mark(b'(') => depth += 1,
                Token::Mark(b')') => depth -= 1,
                Token::Word if CONSTRAINTS.iter().any(|keyword| self.is(keyword)) => {}
                Token::Word | Token::Name | Token::Quoted if at_entry => columns.push(self.name()),
                _ => {}
            }
            at_entry = depth == 1 && token == Token::Mark(b',');
        }
        if depth > 0 { Err(self.too_wide()) } else { Ok(columns) }
    }

    fn too_wide(&self) -> Error {
        self.malformed(format!("there are more than {MAX_COLUMNS} columns"))
    }

    fn insert(&mut self) -> Result<(), Error> {
        self.listed_columns = None;
        loop {
            match self.token()? {
                Token::Word if self.is("values") || self.is("value") => break,
                Token::Word | Token::Name | Token::Quoted => self.table = self.name(),
                Token::Mark(b'(') => self.listed_columns = Some(self.column_list()?),
                other => return Err(self.unexpected(other, "VALUES")),
            }
        }
        self.in_values = true;
        Ok(())
    }

    fn row(&mut self) -> Result<(), Error> {
        while self.values.len() < MAX_COLUMNS {
            let start = self.text.len();
            let value = self.tokens.read(&mut self.text)?;
            if !matches!(value, Token::Word | Token::Quoted) {
                return Err(self.unexpected(value, "a value"));
            }
            let end = self.text.len();
            let mut after = self.tokens.read(&mut self.text)?;
            let mut is_null = false;
            if value == Token::Word {
                let word = &self.text[start..end];
                let has_introducer = word.starts_with(b"_");
                let is_hex = word.eq_ignore_ascii_case(b"x");
                is_null = word.eq_ignore_ascii_case(b"null");
                // As in `_binary 'text'`, `_binary 0x74` and `X'74'`.
                let mut is_bare = true;
                if (has_introducer || is_hex) && matches!(after, Token::Word | Token::Quoted) {
                    self.text.drain(start..end);
                    is_bare = after == Token::Word;
                    after = self.tokens.read(&mut self.text)?;
                }
                if is_hex || (is_bare && self.text[start..].starts_with(b"0x")) {
                    self.decode_hex(start)?;
                }
            }
            self.values.push((self.text.len(), is_null));
            match after {
                Token::Mark(b',') => {}
                Token::Mark(b')') => return Ok(()),
                other => return Err(self.unexpected(other, "a comma or a closing bracket")),
            }
        }
        Err(self.too_wide())
    }

    fn decode_hex(&mut self, start: usize) -> Result<(), Error> {
        let written = self.text.split_off(start);
        let digits = written.strip_prefix(b"0x").unwrap_or(&written);
        for pair in digits.chunks(2) {
            let byte = std::str::from_utf8(pair).ok().and_then(|pair| u8::from_str_radix(pair, 16).ok());
            self.text.push(byte.ok_or_else(|| self.tokens.malformed("a hexadecimal value has other characters"))?);
        }
        Ok(())
    }
}

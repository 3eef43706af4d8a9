-- What mention detection and document context need. docs/schema.md explains every table.

CREATE TABLE surface_cases (
  lang           TEXT NOT NULL,
  key            TEXT NOT NULL,
  lower          INTEGER NOT NULL, -- pages that hold the text in lower case, or in a script without case
  lower_linked   INTEGER NOT NULL, -- those of them that link it
  capital        INTEGER NOT NULL, -- pages that hold it with a capital, inside a sentence and in no longer name
  capital_linked INTEGER NOT NULL, -- those of them that link it, or link its main sense by another text
  upper          INTEGER NOT NULL, -- the same, all in capitals
  upper_linked   INTEGER NOT NULL,
  PRIMARY KEY (lang, key)
) WITHOUT ROWID;

CREATE TABLE words (
  lang    TEXT NOT NULL,
  key     TEXT NOT NULL,           -- a word whose first three counts add up to two or more
  lower   INTEGER NOT NULL,        -- occurrences in lower case
  alone   INTEGER NOT NULL,        -- pages that have it with a capital, inside a sentence, beside no other capital
  leading INTEGER NOT NULL,        -- pages that have it with a capital, before another capital, as given names stand
  counted INTEGER NOT NULL,        -- occurrences after a number that is no year, as units stand
  PRIMARY KEY (lang, key)
) WITHOUT ROWID;

CREATE TABLE affixes (
  lang           TEXT NOT NULL,
  is_prefix      INTEGER NOT NULL,
  form           TEXT NOT NULL,    -- how a link's word ends or starts
  base           TEXT NOT NULL,    -- what the title has in its place
  lower          INTEGER NOT NULL, -- lower-case link texts that the exchange turns into a title
  lower_right    INTEGER NOT NULL, -- those of them that mean what the title means
  capital        INTEGER NOT NULL, -- the same for other link texts
  capital_right  INTEGER NOT NULL,
  PRIMARY KEY (lang, is_prefix, form, base)
) WITHOUT ROWID;

CREATE TABLE spellings (
  lang  TEXT NOT NULL,
  loose TEXT NOT NULL,             -- the key without accents, letter variants and hyphens, where that differs
  key   TEXT NOT NULL,
  PRIMARY KEY (lang, loose, key)
) WITHOUT ROWID;

CREATE TABLE alias_filters (
  lang TEXT PRIMARY KEY,
  bits BLOB NOT NULL               -- a Bloom filter of the loose keys and their beginnings
);

CREATE TABLE inlinks (
  sense INTEGER PRIMARY KEY REFERENCES senses,
  total INTEGER NOT NULL,          -- the pages that link it or are about it, if two or more
  pages BLOB NOT NULL              -- the lowest of their hashes: sorted, little-endian u32
);

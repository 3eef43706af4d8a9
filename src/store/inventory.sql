-- The inventory. docs/schema.md explains every table.

CREATE TABLE meta (
  key   TEXT PRIMARY KEY,
  value TEXT NOT NULL -- JSON
) WITHOUT ROWID;

CREATE TABLE spaces (
  space     INTEGER PRIMARY KEY, -- 1 is the main space: the one with the most sampled mentions
  id        TEXT NOT NULL UNIQUE,
  dimension INTEGER NOT NULL
);

CREATE TABLE languages (
  lang      TEXT PRIMARY KEY,
  space     INTEGER REFERENCES spaces,
  articles  INTEGER NOT NULL,
  sentences INTEGER NOT NULL,
  mentions  INTEGER NOT NULL
) WITHOUT ROWID;

CREATE TABLE sources (
  kind        TEXT NOT NULL CHECK (kind IN ('dump', 'wikidata', 'sentences', 'entities')),
  lang        TEXT,
  path        TEXT NOT NULL,
  bytes       INTEGER NOT NULL,
  fingerprint TEXT NOT NULL
);

CREATE TABLE senses (
  sense     INTEGER PRIMARY KEY, -- valid within this file only
  id        TEXT NOT NULL,       -- Q308, en:Title, or the id that sentence records gave
  mentions  INTEGER NOT NULL,    -- links to it, over all languages
  described INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE titles (
  sense    INTEGER NOT NULL REFERENCES senses,
  lang     TEXT NOT NULL,        -- any edition with a sitelink, whether or not its dump was read
  title    TEXT NOT NULL,
  seen     INTEGER NOT NULL,     -- whether the page was in a dump
  mentions INTEGER NOT NULL,     -- links to the sense in this language
  PRIMARY KEY (sense, lang)
) WITHOUT ROWID;

CREATE TABLE pages (
    sense         INTEGER NOT NULL REFERENCES senses,
    lang          TEXT NOT NULL REFERENCES languages,
    definition    TEXT,            -- the article's first sentence
    display_title TEXT,            -- the title as the wiki shows it, where that differs
    infobox       TEXT,            -- the name of its first infobox
    PRIMARY KEY (sense, lang)
) WITHOUT ROWID;

CREATE TABLE aliases (
  lang   TEXT NOT NULL,
  key    TEXT NOT NULL,          -- the text with case, underscores and Unicode form folded
  text   TEXT NOT NULL,
  sense  INTEGER NOT NULL REFERENCES senses,
  count  INTEGER NOT NULL,       -- links with this text to this sense
  origin INTEGER NOT NULL,       -- bits: 1 title, 2 redirect, 4 title without its qualifier, 8 Wikidata label,
                                   -- 16 entry of a disambiguation page, 32 name of a user's entity
  PRIMARY KEY (lang, key, text, sense)
) WITHOUT ROWID;

CREATE TABLE surfaces (
  lang        TEXT NOT NULL REFERENCES languages,
  key         TEXT NOT NULL,
  links       INTEGER NOT NULL,  -- how often this text is a link in running text
  occurrences INTEGER NOT NULL,  -- how often it stands there, linked or not
  pages_linked INTEGER NOT NULL, -- pages that link it
  pages        INTEGER NOT NULL, -- pages that hold it
  PRIMARY KEY (lang, key)
) WITHOUT ROWID;

CREATE TABLE classes (
  sense    INTEGER NOT NULL REFERENCES senses,
  property TEXT NOT NULL CHECK (property IN ('P31', 'P279')),
  class    TEXT NOT NULL,        -- a Wikidata item, which need not be a sense here
  PRIMARY KEY (sense, property, class)
) WITHOUT ROWID;

CREATE TABLE examples (
  sense    INTEGER NOT NULL REFERENCES senses,
  lang     TEXT NOT NULL REFERENCES languages,
  position INTEGER NOT NULL,
  page     TEXT NOT NULL,
  text     TEXT NOT NULL,
  start    INTEGER NOT NULL,     -- in code points
  "end"    INTEGER NOT NULL,
  PRIMARY KEY (sense, lang, position)
) WITHOUT ROWID;

CREATE TABLE held_out (
  lang   TEXT NOT NULL REFERENCES languages,
  page   TEXT NOT NULL,
  record TEXT NOT NULL           -- a sentence record; each link has the id of its sense
);

CREATE TABLE tokens (
  space INTEGER NOT NULL REFERENCES spaces,
  token INTEGER NOT NULL,        -- its id in the model's vocabulary
  text  TEXT NOT NULL,
  PRIMARY KEY (space, token)
) WITHOUT ROWID;

CREATE VIEW inventory AS
SELECT a.lang, a.text AS alias, s.id, t.title, a.count
FROM aliases a
JOIN senses s USING (sense)
LEFT JOIN titles t ON t.sense = a.sense AND t.lang = a.lang;

CREATE VIEW articles AS
SELECT s.id, t.lang, t.title, t.mentions, t.seen, s.described
FROM titles t
JOIN senses s USING (sense);

CREATE VIEW definitions AS
SELECT s.id, p.lang, t.title, p.definition
FROM pages p
JOIN senses s USING (sense)
JOIN titles t USING (sense, lang)
WHERE p.definition NOT NULL;

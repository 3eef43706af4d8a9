-- Centroids, and what resolving learns. docs/centroids.md explains every table.

CREATE TABLE whitenings (
  space    INTEGER PRIMARY KEY REFERENCES spaces,
  freedom  INTEGER NOT NULL,     -- the mentions that it was fitted on, less their senses
  scale    BLOB NOT NULL,        -- little-endian f32: a factor for each dimension
  encoding TEXT NOT NULL,        -- of the matrix: 'f16' for a lower triangle, 'f16-rows' for a projection
  matrix   BLOB NOT NULL         -- row by row
);

CREATE TABLE origins (
  space INTEGER NOT NULL REFERENCES spaces,
  lang  TEXT NOT NULL,           -- '' for any language without a row; 'en name' for titles in English
  mean  BLOB NOT NULL,           -- little-endian f32
  PRIMARY KEY (space, lang)
);

CREATE TABLE centroids (
  centroid  INTEGER PRIMARY KEY,
  sense     INTEGER NOT NULL REFERENCES senses,
  space     INTEGER NOT NULL REFERENCES spaces,
  lang      TEXT REFERENCES languages, -- NULL where several languages are merged
  facet     TEXT NOT NULL,       -- '' for the whole sense; 'alias:' and a key for the mentions with that alias
  overall   INTEGER NOT NULL,    -- whether this is the sense's centroid across languages
  mentions  INTEGER NOT NULL,
  kept      INTEGER NOT NULL,    -- the mentions whose descriptors are not outliers
  radius    REAL NOT NULL,
  encoding  TEXT NOT NULL,       -- of the context: 'int8'
  dimension INTEGER NOT NULL,
  scale     REAL NOT NULL,       -- the mean vector is scale times context
  context   BLOB NOT NULL
);
CREATE UNIQUE INDEX centroids_by_sense ON centroids (sense, facet, lang, space);

CREATE TABLE packed_descriptors (
    centroid INTEGER PRIMARY KEY REFERENCES centroids,
    tokens   TEXT NOT NULL         -- JSON: [token, mean, std] for each, highest mean first
);

CREATE VIEW centroid_tokens AS
SELECT p.centroid, t.key AS position, json_extract(t.value, '$[0]') AS token,
       json_extract(t.value, '$[1]') AS mean, json_extract(t.value, '$[2]') AS std
FROM packed_descriptors p, json_each(p.tokens) t;

-- A sense with no centroid has a vector from its name, in the main space. Its bytes lie only in the index.
CREATE TABLE name_places (
    sense    INTEGER PRIMARY KEY REFERENCES senses,
    cell     INTEGER NOT NULL REFERENCES cells,
    position INTEGER NOT NULL,     -- among the cell's members, from 0
    scale    REAL NOT NULL
);

CREATE VIEW name_vectors AS
SELECT n.sense, n.scale,
       substr(c.vectors, n.position * (4 * length(c.vectors) / length(c.members)) + 5,
              4 * length(c.vectors) / length(c.members) - 4) AS context
FROM name_places n
JOIN cells c USING (cell);

CREATE TABLE heads (
    space   INTEGER PRIMARY KEY REFERENCES spaces,
    langs   TEXT NOT NULL,         -- JSON: the languages whose descriptors it gives
    weights BLOB NOT NULL
);

CREATE VIEW descriptors AS
SELECT s.id, c.lang, c.overall, t.position, v.text AS token, t.mean, t.std, c.kept,
       c.kept * t.mean AS sum,
       c.kept * (t.mean * t.mean + (c.kept > 1) * t.std * t.std) AS sum_of_squares
FROM centroids c
JOIN senses s USING (sense)
JOIN centroid_tokens t USING (centroid)
JOIN tokens v ON v.space = c.space AND v.token = t.token;

CREATE VIEW context_vectors AS
SELECT s.id, c.lang, c.facet, c.overall, c.mentions, p.id AS space, c.encoding, c.dimension, c.scale, c.context
FROM centroids c
JOIN senses s USING (sense)
JOIN spaces p USING (space)
UNION ALL
SELECT s.id, NULL, '', 1, 0, p.id, 'int8', length(n.context), n.scale, n.context
FROM name_vectors n
JOIN senses s USING (sense)
JOIN spaces p ON p.space = 1;

CREATE TABLE cues (
  lang   TEXT NOT NULL REFERENCES languages,
  key    TEXT NOT NULL,          -- an alias with several senses
  senses TEXT NOT NULL,          -- JSON: [sense, links counted, those of them in running text] for each
  least  INTEGER NOT NULL,       -- cues that were seen less often were dropped
  counts BLOB NOT NULL,          -- sorted, little-endian: u32 hash of a cue, u8 position in senses, u16 count
  PRIMARY KEY (lang, key)
);

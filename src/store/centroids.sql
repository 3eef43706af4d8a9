-- Centroids, and what resolving learns. docs/centroids.md explains every table.

CREATE TABLE whitenings (
  space    INTEGER PRIMARY KEY REFERENCES spaces,
  freedom  INTEGER NOT NULL,     -- the mentions that it was fitted on, less their senses
  scale    BLOB NOT NULL,        -- little-endian f32: a factor for each dimension
  encoding TEXT NOT NULL,        -- of the matrix: 'f16'
  matrix   BLOB NOT NULL         -- the lower triangle, row by row
);

CREATE TABLE origins (
  space INTEGER NOT NULL REFERENCES spaces,
  lang  TEXT NOT NULL,           -- '' for any language without a row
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

CREATE TABLE centroid_tokens (
  centroid INTEGER NOT NULL REFERENCES centroids,
  position INTEGER NOT NULL,     -- 0 has the highest mean
  token    INTEGER NOT NULL,     -- in the centroid's space
  mean     REAL NOT NULL,
  std      REAL NOT NULL,
  PRIMARY KEY (centroid, position)
) WITHOUT ROWID;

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
JOIN spaces p USING (space);

CREATE TABLE cues (
  lang   TEXT NOT NULL REFERENCES languages,
  key    TEXT NOT NULL,          -- an alias with several senses
  senses TEXT NOT NULL,          -- JSON: [sense, links counted] for each
  least  INTEGER NOT NULL,       -- cues that were seen less often were dropped
  counts BLOB NOT NULL,          -- sorted, little-endian: u32 hash of a cue, u8 position in senses, u16 count
  PRIMARY KEY (lang, key)
);

-- The ontology. docs/ontology.md says how it is derived.

-- Has no cycles, and no edge that other edges imply.
CREATE TABLE edges (
  narrow   INTEGER NOT NULL REFERENCES senses,
  broad    INTEGER NOT NULL REFERENCES senses,
  score    REAL NOT NULL,        -- 0 to 1
  evidence TEXT NOT NULL,        -- JSON: each kind of evidence with its strength, 0 to 1
  PRIMARY KEY (narrow, broad)
) WITHOUT ROWID;

CREATE INDEX edges_by_broad ON edges (broad, score);

-- Each described sense's closest peers: senses that overlap it, of which neither is above the other.
CREATE TABLE similar (
  sense          INTEGER NOT NULL REFERENCES senses,
  other          INTEGER NOT NULL REFERENCES senses,
  score          REAL NOT NULL,  -- this and the rest run from 0 to 1
  context        REAL NOT NULL,  -- the cosine of their context centroids
  covered        REAL NOT NULL,  -- how much of the sense's descriptor lies within the other's
  covering       REAL NOT NULL,  -- the reverse
  pages          REAL NOT NULL,  -- the share of the pages that link to the sense that also link to the other
  pages_of_other REAL NOT NULL,  -- the reverse
  PRIMARY KEY (sense, other)
) WITHOUT ROWID;

-- The nearest-neighbour index over cross-lingual context centroids: a tree of cells, or one in a small file.
CREATE TABLE cells (
  cell    INTEGER PRIMARY KEY,   -- 1 is the root
  leaf    INTEGER NOT NULL,      -- whether its members are senses, rather than cells
  members BLOB NOT NULL,         -- little-endian u32
  vectors BLOB NOT NULL          -- for each member: a little-endian f32 scale, then an i8 for each dimension
);

CREATE VIEW ontology AS
SELECT n.id AS narrow_id, b.id AS broad_id, nt.lang, nt.title AS narrow, bt.title AS broad, e.score, e.evidence
FROM edges e
JOIN senses n ON n.sense = e.narrow
JOIN senses b ON b.sense = e.broad
JOIN titles nt ON nt.sense = e.narrow
LEFT JOIN titles bt ON bt.sense = e.broad AND bt.lang = nt.lang;

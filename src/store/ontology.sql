-- The ontology. docs/ontology.md says how it is derived.

-- Has no cycles, and no edge that a chain of its own relation implies.
CREATE TABLE edges (
  narrow   INTEGER NOT NULL REFERENCES senses,
  broad    INTEGER NOT NULL REFERENCES senses,
  score    REAL NOT NULL,        -- the probability that it holds
  evidence TEXT NOT NULL,        -- JSON: each kind of evidence with its strength, 0 to 1
  relation TEXT NOT NULL,        -- 'kind' (is a), 'part' (lies in, belongs to) or 'field' (is a topic of)
  PRIMARY KEY (narrow, broad)
) WITHOUT ROWID;

CREATE INDEX edges_by_broad ON edges (broad, score, relation);

-- Each described sense's closest peers: senses that overlap it, of which neither is above the other.
CREATE TABLE packed_similar (
    sense          INTEGER NOT NULL REFERENCES senses,
    other          INTEGER NOT NULL REFERENCES senses,
    score          INTEGER NOT NULL, -- this and the rest are in thousandths
    context        INTEGER NOT NULL, -- the cosine of their context centroids
    covered        INTEGER NOT NULL, -- how much of the sense's descriptor lies within the other's
    covering       INTEGER NOT NULL, -- the reverse
    pages          INTEGER NOT NULL, -- the share of the pages that link to the sense that also link to the other
    pages_of_other INTEGER NOT NULL, -- the reverse
    PRIMARY KEY (sense, other)
) WITHOUT ROWID;

CREATE VIEW similar AS
SELECT sense, other, score / 1000.0 AS score, context / 1000.0 AS context, covered / 1000.0 AS covered,
       covering / 1000.0 AS covering, pages / 1000.0 AS pages, pages_of_other / 1000.0 AS pages_of_other
FROM packed_similar;

-- The nearest-neighbour index over cross-lingual context centroids: a tree of cells, or one in a small file.
CREATE TABLE cells (
  cell    INTEGER PRIMARY KEY,   -- 1 is the root of the centroids; `name_root` in meta is that of the names
  leaf    INTEGER NOT NULL,      -- whether its members are senses, rather than cells
  members BLOB NOT NULL,         -- little-endian u32
  vectors BLOB NOT NULL          -- for each member: a little-endian f32 scale, then an i8 for each dimension
);

CREATE VIEW ontology AS
SELECT n.id AS narrow_id, b.id AS broad_id, nt.lang, nt.title AS narrow, bt.title AS broad, e.score, e.evidence,
       e.relation
FROM edges e
JOIN senses n ON n.sense = e.narrow
JOIN senses b ON b.sense = e.broad
JOIN titles nt ON nt.sense = e.narrow
LEFT JOIN titles bt ON bt.sense = e.broad AND bt.lang = nt.lang;

-- Stands in, empty, for what a file of format 1 lacks, so that one set of queries serves both formats.
-- These views belong to the connection, and the file is never changed.

CREATE TEMP VIEW pages (sense, lang, definition, display_title, infobox) AS
SELECT NULL, NULL, NULL, NULL, NULL WHERE 0;

CREATE TEMP VIEW heads (space, langs, weights) AS
SELECT NULL, NULL, NULL WHERE 0;

CREATE TEMP VIEW name_vectors (sense, scale, context) AS
SELECT NULL, NULL, NULL WHERE 0;

CREATE TEMP VIEW surface_cases (lang, key, lower, lower_linked, capital, capital_linked, upper, upper_linked) AS
SELECT NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL WHERE 0;

CREATE TEMP VIEW words (lang, key, lower, alone, leading, counted) AS
SELECT NULL, NULL, NULL, NULL, NULL, NULL WHERE 0;

CREATE TEMP VIEW affixes (lang, is_prefix, form, base, lower, lower_right, capital, capital_right) AS
SELECT NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL WHERE 0;

CREATE TEMP VIEW inlinks (sense, total, pages) AS
SELECT NULL, NULL, NULL WHERE 0;

-- An edge's relation follows from its strongest evidence. A category alone may name a kind or a field, and is taken
-- for a kind if anything else calls that sense one.
CREATE TEMP VIEW edges AS
SELECT narrow, broad, score, evidence, CASE
  WHEN evidence ->> 'wikidata' > 0 THEN 'kind'
  WHEN evidence ->> 'location' > max(ifnull(evidence ->> 'definition', 0), ifnull(evidence ->> 'examples', 0)) THEN 'part'
  WHEN coalesce(evidence ->> 'definition', evidence ->> 'examples', evidence ->> 'descriptor', evidence ->> 'title',
                evidence ->> 'siblings') NOT NULL THEN 'kind'
  WHEN EXISTS (SELECT 1 FROM (SELECT evidence FROM main.edges WHERE broad = e.broad ORDER BY score DESC LIMIT 5)
               WHERE coalesce(evidence ->> 'definition', evidence ->> 'examples', evidence ->> 'wikidata') > 0.5) THEN 'kind'
  ELSE 'field' END AS relation
FROM main.edges e;

-- These two follow from the aliases, and are filled when a language is first asked for.
CREATE TEMP TABLE spellings (lang TEXT, loose TEXT, key TEXT, PRIMARY KEY (lang, loose, key)) WITHOUT ROWID;
CREATE TEMP TABLE alias_filters (lang TEXT PRIMARY KEY, bits BLOB);

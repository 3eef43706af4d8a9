-- Stands in, empty, for what a file of format 1 lacks, so that one set of queries serves both formats.
-- These views belong to the connection, and the file is never changed.

CREATE TEMP VIEW pages (sense, lang, definition, display_title, infobox) AS
SELECT NULL, NULL, NULL, NULL, NULL WHERE 0;

CREATE TEMP VIEW heads (space, langs, weights) AS
SELECT NULL, NULL, NULL WHERE 0;

CREATE TEMP VIEW name_vectors (sense, scale, context) AS
SELECT NULL, NULL, NULL WHERE 0;

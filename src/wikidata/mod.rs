//! Reading the files that tie pages to Wikidata items.

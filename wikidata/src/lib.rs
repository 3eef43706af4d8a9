//! Reads sitelinks, labels and classes from Wikidata's JSON and SQL dumps.

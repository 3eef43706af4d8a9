//! Reads sitelinks, labels and classes from Wikidata's JSON and SQL dumps.

mod sites;

pub use sites::{edition_of_language, edition_of_site, is_edition, site_of_edition};

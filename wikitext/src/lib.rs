//! Turns MediaWiki markup into sentences with exact link spans.

//! Reading pages from XML dumps.

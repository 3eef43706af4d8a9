//! How many mentions of each sense are read.

use std::collections::BTreeSet;

use super::Roles;
use crate::build::pages::BitSet;
use crate::build::settings::{Describe, Settings};
use crate::store::SenseKey;
use crate::{KnowledgeBase, Result};

/// With an encoder, a sense that shares an alias gets this many mentions in a language, and any other this few. A few
/// tell a sense from strangers nearly as well as many do.
const AMBIGUOUS_MENTIONS: u32 = 24;
const MIN_MENTIONS: u32 = 3;
/// A small build can afford more, up to about this many mentions a language.
const CHEAP_MENTIONS: u32 = 30_000;
/// A build with no model draws mentions only to show them.
pub(super) const EXAMPLES: u32 = 3;

/// The senses that share an alias with another, each with three links or more.
const AMBIGUOUS: &str = "
    WITH usual AS (SELECT lang, key, sense FROM aliases GROUP BY lang, key, sense HAVING sum(count) >= 3)
    SELECT sense FROM usual JOIN (SELECT lang, key FROM usual GROUP BY lang, key HAVING count(*) > 1) USING (lang, key)";

pub(super) struct Quotas {
    wanted: BitSet,
    ambiguous: BitSet,
    pub(super) encoded: BTreeSet<String>,
    /// The most that any sense gets.
    pub(super) cap: u32,
    /// What an encoder reads of an ambiguous sense and of any other, unless the user set the cap.
    uneven: Option<[u32; 2]>,
}

impl Quotas {
    pub(super) fn read(kb: &KnowledgeBase, settings: &Settings, roles: &Roles) -> Result<Self> {
        let eligible = match settings.describe {
            Describe::All => String::new(),
            Describe::Ambiguous => format!("AND sense IN ({AMBIGUOUS})"),
        };
        let query =
            format!("SELECT sense FROM senses WHERE mentions >= ? {eligible} ORDER BY mentions DESC, sense LIMIT ?");
        let limits = (settings.min_mentions.max(1), settings.max_senses.map_or(-1, i64::from));
        let wanted: BitSet = kb.select_all(&query, limits, |row| row.get::<_, u32>(0).map(u64::from))?;
        let mut quotas = Self {
            ambiguous: BitSet::default(),
            encoded: roles.encoded.clone(),
            cap: if settings.no_model { EXAMPLES } else { settings.max_mentions },
            uneven: None,
            wanted,
        };
        if !settings.even_sample && !roles.encoded.is_empty() {
            let affordable = CHEAP_MENTIONS / quotas.wanted.len().max(1);
            quotas.uneven = Some([AMBIGUOUS_MENTIONS, MIN_MENTIONS].map(|least| affordable.max(least).min(quotas.cap)));
            quotas.ambiguous = kb.select_all(AMBIGUOUS, [], |row| row.get::<_, u32>(0).map(u64::from))?;
        }
        Ok(quotas)
    }

    /// It is 0 for a sense that is not to be described.
    pub(super) fn of(&self, sense: SenseKey, lang: &str) -> u32 {
        match self.uneven.filter(|_| self.encoded.contains(lang)) {
            _ if !self.wanted.contains(sense.0.into()) => 0,
            Some([many, _]) if self.ambiguous.contains(sense.0.into()) => many,
            Some([_, few]) => few,
            None => self.cap,
        }
    }
}

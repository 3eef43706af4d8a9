//! The sampled mentions, as sentence records with their descriptors.

use polysense_sdk::{Link, Sentence, Wanted};

use super::sink::{Sink, json_line};
use crate::build::WorkData;
use crate::input::Record;
use crate::lookup::{self, Token};
use crate::{Error, KnowledgeBase, Result, store};

/// How to write the sampled mentions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MentionsFormat {
    /// One sentence record per line
    #[default]
    Jsonl,
}

/// Writes the mentions in one language, or in all. They are read from the build's work directory.
pub(super) fn write(
    kb: &KnowledgeBase,
    lang: Option<&str>,
    MentionsFormat::Jsonl: MentionsFormat,
    out: Sink,
) -> Result<u64> {
    let spaces = store::spaces(kb)?;
    if spaces.iter().next().is_none() {
        return Ok(0);
    }
    let mut written = 0;
    WorkData::open(kb)?.for_each_sampled(Wanted::DESCRIPTOR, |sampled| {
        let wanted = sampled.mentions.into_iter().filter(|(mention, _)| lang.is_none_or(|lang| lang == mention.lang));
        for (mention, reading) in wanted {
            let space = spaces.key_of(&mention.lang);
            let descriptor = reading.descriptor.iter().map(|share| -> Result<Token> {
                Ok(Token { id: share.id, token: lookup::token_text(kb, space, share.id)?, p: share.p })
            });
            // By way of text, since a JSON value would widen each share to seventeen digits.
            let descriptor = serde_json::to_string(&descriptor.collect::<Result<Vec<_>>>()?)
                .and_then(|json| serde_json::from_str(&json))
                .map_err(|error| Error::Output(error.into()))?;
            let sense = lookup::sense_ref(kb, sampled.sense, Some(&mention.lang))?;
            let mut link = Link::new(mention.span, sense.title);
            link.id = Some(sense.id);
            let mut record = Record::new(mention.lang, mention.page, Sentence::new(mention.text, vec![link])).to_json();
            record["links"][0]["descriptor"] = descriptor;
            json_line(out, &record)?;
            written += 1;
        }
        Ok(())
    })?;
    Ok(written)
}

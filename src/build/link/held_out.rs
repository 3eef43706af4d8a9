//! Stores the prose of held-out pages, each link with the id of its sense, for `eval`.

use polysense_sdk::{Link, Sentence};

use super::follow::Follower;
use super::targets::Targets;
use crate::build::pages::{PageSet, Pages};
use crate::build::summary::Summary;
use crate::input::Record;
use crate::{KnowledgeBase, Result};

pub(super) fn write(
    pages: &Pages,
    targets: &Targets,
    follower: &mut Follower,
    kb: &KnowledgeBase,
    summary: &mut Summary,
) -> Result<()> {
    let mut insert = kb.sql().prepare("INSERT INTO held_out VALUES (?, ?, ?)")?;
    let mut select_id = kb.sql().prepare("SELECT id FROM senses WHERE sense = ?")?;
    // A target that only held-out pages link to is no sense, and its links must still count as missed.
    let mut id_of = |lang: &str, link: &Link| -> Result<Option<String>> {
        Ok(match (&link.id, targets.of_link(lang, link)) {
            (Some(id), _) => Some(id.clone()),
            (None, Some(target)) => Some(select_id.query_row([target.sense], |row| row.get(0))?),
            (None, None) => follower.follow(lang, &link.target)?.ok().map(|found| found.id.to_string()),
        })
    };
    pages.map(PageSet::HeldOut, std::convert::identity, |article| {
        let lang = &article.head.lang;
        let title = &article.head.title;
        summary.language(lang);
        summary.held_out += 1;
        for sentence in article.body.sentences.into_iter().filter(|sentence| sentence.part.is_prose()) {
            let mut links = Vec::new();
            for mut link in sentence.links {
                link.id = id_of(lang, &link)?;
                links.extend(link.id.is_some().then_some(link));
            }
            if !links.is_empty() {
                let record = Record::new(lang, title, Sentence::new(sentence.text, links));
                insert.execute((lang, title, serde_json::Value::from(record.to_json()).to_string()))?;
            }
        }
        Ok(())
    })
}

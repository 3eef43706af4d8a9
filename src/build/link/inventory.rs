//! Groups the counted links by sense, numbers the senses, and writes the inventory's tables.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::counts::{Alias, COUNTS, CountKey};
use super::follow::{Destination, Follower, SenseId};
use super::targets::{Target, Targets, TargetsWriter};
use super::titles::{ITEMS, ItemFact};
use super::{INVENTORY, definitions, held_out};
use crate::build::context::BuildContext;
use crate::build::pages::Pages;
use crate::build::summary::Summary;
use crate::fold::{fold, without_qualifier};
use crate::progress::Unit;
use crate::store::{SenseKey, origin};
use crate::work::{Key, Merge, Sorter, Table};
use crate::{KnowledgeBase, Result};

/// One target that leads to a sense, with the texts of its links.
#[derive(Debug, Serialize, Deserialize)]
struct Route {
    lang: String,
    target: String,
    id: Option<String>,
    title: String,
    seen: bool,
    redirected: bool,
    to_section: bool,
    surfaces: Vec<(String, Alias)>,
}

impl Route {
    fn links(&self) -> u64 {
        self.surfaces.iter().map(|(_, alias)| alias.count).sum()
    }
}

pub(super) fn write(
    mut follower: Follower,
    counts: &Path,
    titles: &Path,
    pages: &Pages,
    mut summary: Summary,
    folder: &Path,
    context: BuildContext,
) -> Result<Summary> {
    let mut senses = routes_by_sense(&mut follower, counts, &mut summary, context)?.into_rows()?;
    let mut items = Table::<Vec<ItemFact>>::open(&titles.join(ITEMS))?.in_order();
    let kb = KnowledgeBase::create(&folder.join(INVENTORY))?;
    kb.begin(context.work.scratch())?;
    let mut writer = SenseWriter { kb: &kb, aliases: context.sorter(), targets: TargetsWriter::new(context.sorter()) };
    let langs: Vec<String> = summary.languages.keys().cloned().collect();
    let task = context.progress.task("Numbering", 0, Unit::Items("senses"));
    while let Some((key, routes)) = senses.next_row()? {
        let id = SenseId::from_key(key);
        let facts = match id {
            SenseId::Item(item) => items.get(Key::new().u64(item))?.unwrap_or_default(),
            SenseId::Own(_) => Vec::new(),
        };
        summary.senses += 1;
        summary.items += u64::from(matches!(id, SenseId::Item(_)));
        writer.add(SenseKey(summary.senses as u32), &id, &routes, facts, &langs)?;
        task.advance(1)?;
    }
    drop((task, senses));
    writer.targets.write(folder)?;
    summary.aliases = write_aliases(writer.aliases, &kb, context)?;
    let targets = Targets::open(folder)?;
    definitions::write(pages, &targets, &kb, context)?;
    if pages.holdout > 0.0 {
        held_out::write(pages, &targets, &mut follower, &kb, &mut summary)?;
    }
    for (lang, counts) in &summary.languages {
        let row = (lang, counts.articles as i64, counts.sentences as i64, counts.mentions as i64);
        kb.sql().execute("INSERT INTO languages (lang, articles, sentences, mentions) VALUES (?, ?, ?, ?)", row)?;
    }
    kb.create_indexes()?;
    kb.commit()?;
    Ok(summary)
}

fn routes_by_sense(
    follower: &mut Follower,
    counts: &Path,
    summary: &mut Summary,
    context: BuildContext,
) -> Result<Sorter<Vec<Route>>> {
    let mut counts = Table::<Alias>::open(&counts.join(COUNTS))?;
    let task = context.progress.task("Following links", counts.len(), Unit::Items("aliases"));
    let mut by_sense = context.sorter();
    // The last target that came with an id, for its links that came without.
    let mut named: Option<(String, String, SenseId)> = None;
    let mut next = counts.next_row()?.map(|(key, count)| (CountKey::decode(key), count));
    while let Some((CountKey { lang, target, id, surface }, count)) = next.take() {
        let mut surfaces = vec![(surface, count)];
        while let Some((key, count)) = counts.next_row()? {
            let key = CountKey::decode(key);
            if (&key.lang, &key.target, &key.id) != (&lang, &target, &id) {
                next = Some((key, count));
                break;
            }
            surfaces.push((key.surface, count));
        }
        task.advance(surfaces.len() as u64)?;
        surfaces.retain(|(_, alias)| alias.count > 0 || alias.origin != 0);
        let links: u64 = surfaces.iter().map(|(_, alias)| alias.count).sum();

        let followed = match (follower.follow_next(&lang, &target)?, id.as_deref().map(SenseId::parse)) {
            (Ok(found), Some(given)) if found.id == given => Ok(found),
            (_, Some(given)) => {
                named = Some((lang.clone(), target.clone(), given.clone()));
                let title = target.trim().to_owned();
                Ok(Destination { id: given, title, seen: false, redirected: false, to_section: false })
            }
            (Ok(found @ Destination { id: SenseId::Own(_), .. }), None) => Ok(match &named {
                Some((its_lang, its_target, id)) if *its_lang == lang && *its_target == target => {
                    Destination { id: id.clone(), ..found }
                }
                _ => found,
            }),
            (followed, None) => followed,
        };
        match followed {
            Err(reason) => summary.skip_links(reason, links),
            Ok(Destination { id: sense, title, seen, redirected, to_section }) => {
                summary.language(&lang).mentions += links;
                let route = Route { lang, target, id, title, seen, redirected, to_section, surfaces };
                by_sense.insert(sense.key(), &vec![route])?;
            }
        }
    }
    Ok(by_sense)
}

struct SenseWriter<'a> {
    kb: &'a KnowledgeBase,
    aliases: Sorter<Alias>,
    targets: TargetsWriter,
}

impl SenseWriter<'_> {
    fn add(
        &mut self,
        sense: SenseKey,
        id: &SenseId,
        routes: &[Route],
        mut facts: Vec<ItemFact>,
        langs: &[String],
    ) -> Result<()> {
        let sql = self.kb.sql();
        let mentions: u64 = routes.iter().map(Route::links).sum();
        let mut insert = sql.prepare_cached("INSERT INTO senses (sense, id, mentions) VALUES (?, ?, ?)")?;
        insert.execute((sense, id.to_string(), mentions as i64))?;
        facts.sort();
        facts.dedup();

        let mut insert = sql.prepare_cached("INSERT INTO titles VALUES (?, ?, ?, ?, ?)")?;
        let titles = choose_titles(routes, &facts);
        for (lang, title) in &titles {
            insert.execute((sense, lang, title.text, title.seen, title.mentions as i64))?;
        }
        let mut insert = sql.prepare_cached("INSERT INTO classes VALUES (?, ?, ?)")?;
        for fact in &facts {
            if let ItemFact::Class { property, class } = fact {
                insert.execute((sense, format!("P{property}"), format!("Q{class}")))?;
            }
        }
        for Route { lang, target, id, to_section, .. } in routes {
            self.targets.insert(lang, target, id.as_deref(), Target { sense, to_section: *to_section })?;
        }
        for ((lang, text), alias) in aliases_of(routes, &facts, &titles, langs) {
            let key = fold(text);
            if !key.is_empty() {
                self.aliases.insert(Key::new().text(lang).text(&key).text(text).sense(sense), &alias)?;
            }
        }
        Ok(())
    }
}

struct Title<'a> {
    text: &'a str,
    seen: bool,
    mentions: u64,
}

/// Sources can be of different years, so a sense can have several titles in one language. The one whose
/// article was seen wins, then the most linked.
fn choose_titles<'a>(routes: &'a [Route], facts: &'a [ItemFact]) -> BTreeMap<&'a str, Title<'a>> {
    let mut ranked: Vec<&Route> = routes.iter().collect();
    ranked.sort_by_cached_key(|route| (route.title.is_empty(), !route.seen, Reverse(route.links()), &route.title));
    let mut titles = BTreeMap::new();
    for fact in facts {
        if let ItemFact::Sitelink { lang, title } = fact
            && routes.iter().all(|route| route.lang != *lang || route.title.is_empty())
        {
            titles.entry(lang.as_str()).or_insert(Title { text: title, seen: false, mentions: 0 });
        }
    }
    for route in ranked {
        // A link may give an id alone. Its commonest text then serves as the title.
        let commonest =
            || route.surfaces.iter().max_by_key(|(_, alias)| alias.count).map_or("", |(text, _)| text.as_str());
        let text = if route.title.is_empty() { commonest() } else { &route.title };
        titles.entry(&route.lang).or_insert(Title { text, seen: route.seen, mentions: 0 }).mentions += route.links();
    }
    titles
}

fn aliases_of<'a>(
    routes: &'a [Route],
    facts: &'a [ItemFact],
    titles: &BTreeMap<&'a str, Title<'a>>,
    langs: &'a [String],
) -> BTreeMap<(&'a str, &'a str), Alias> {
    let mut aliases = BTreeMap::<_, Alias>::new();
    let mut add = |lang: &'a str, text: &'a str, count, origin| {
        aliases.entry((lang, text)).or_default().merge(Alias { count, origin })
    };
    for (&lang, title) in titles {
        add(lang, title.text, 0, origin::TITLE);
        if without_qualifier(title.text) != title.text {
            add(lang, without_qualifier(title.text), 0, origin::SHORT_TITLE);
        }
    }
    // A title that lost to another is a former name, which is what a redirect is.
    let other_name = |lang: &str, text: &str| titles.get(lang).is_none_or(|title| title.text != text);
    for route in routes {
        route.surfaces.iter().for_each(|(text, alias)| add(&route.lang, text, alias.count, alias.origin));
        let names = [&route.title].into_iter().chain(route.redirected.then_some(&route.target));
        names.filter(|name| other_name(&route.lang, name)).for_each(|name| add(&route.lang, name, 0, origin::REDIRECT));
    }
    let labelled =
        |wanted: &str| facts.iter().any(|fact| matches!(fact, ItemFact::Label { lang, .. } if lang == wanted));
    for fact in facts {
        match fact {
            ItemFact::Sitelink { lang, title } if other_name(lang, title) => add(lang, title, 0, origin::REDIRECT),
            ItemFact::Label { lang, text } if lang == "mul" => {
                langs.iter().filter(|lang| !labelled(lang)).for_each(|lang| add(lang, text, 0, origin::LABEL));
            }
            ItemFact::Label { lang, text } => add(lang, text, 0, origin::LABEL),
            _ => {}
        }
    }
    aliases
}

fn write_aliases(aliases: Sorter<Alias>, kb: &KnowledgeBase, context: BuildContext) -> Result<u64> {
    let task = context.progress.task("Writing the inventory", 0, Unit::Items("aliases"));
    let mut insert = kb.sql().prepare("INSERT INTO aliases VALUES (?, ?, ?, ?, ?, ?)")?;
    let mut rows = aliases.into_rows()?;
    let mut written = 0;
    while let Some((mut key, alias)) = rows.next_row()? {
        insert.execute((key.text(), key.text(), key.text(), key.sense(), alias.count as i64, alias.origin))?;
        written += 1;
        task.advance(1)?;
    }
    task.finish();
    Ok(written)
}

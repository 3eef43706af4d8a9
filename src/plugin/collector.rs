//! Gathers what a library says through the functions of a reply.
//!
//! Every `unsafe` block here rests on the header's rules: a plugin passes back the reply that it was given, on
//! one thread at a time, with pointers to as many values as it states.

use std::ffi::c_int;

use polysense_sdk::abi::{FullReply, Reply, Share, Statistic, Text, slice};
use polysense_sdk::{Description, Extraction, Link, Reading, Sentence, Space, StageResult, TokenStatistic};

#[derive(Default)]
pub(super) struct Collected {
    pub(super) pages: Vec<Extraction>,
    pub(super) space: Option<Space>,
    pub(super) passages: Vec<Vec<Reading>>,
    pub(super) tokens: Vec<String>,
    pub(super) descriptions: Vec<Description>,
    failure: Option<String>,
}

impl Collected {
    fn page(&mut self) -> Result<&mut Extraction, &'static str> {
        self.pages.last_mut().ok_or("it replied with part of a page before it called `page`")
    }
}

/// Lends a reply to one call.
pub(super) fn collect(call: impl FnOnce(&Reply)) -> StageResult<Collected> {
    let mut collected = Collected::default();
    let reply = Reply {
        size: size_of::<Reply>(),
        host: (&raw mut collected).cast(),
        fail,
        page,
        sentence,
        link,
        category,
        dropped,
        unknown_template,
        space,
        passage,
        reading,
        token,
        description,
    };
    call(FullReply::new(reply, detail).lend());
    collected.failure.take().map_or(Ok(collected), |message| Err(message.into()))
}

/// Applies one change, and keeps the first failure.
fn change(reply: &Reply, apply: impl FnOnce(&mut Collected) -> Result<(), &'static str>) {
    // SAFETY: see the module's note.
    let collected = unsafe { &mut *reply.host.cast::<Collected>() };
    if let Err(fault) = apply(collected) {
        collected.failure.get_or_insert_with(|| fault.to_owned());
    }
}

fn bytes<'a>(text: Text) -> &'a [u8] {
    // SAFETY: see the module's note.
    unsafe { slice(text.data, text.length) }
}

fn copy(text: Text) -> Result<String, &'static str> {
    // This validates with vector instructions, which matters for scripts other than Latin.
    let valid = encoding_rs::UTF_8.decode_without_bom_handling_and_without_replacement(bytes(text));
    valid.map(String::from).ok_or("it replied with text that is not UTF-8")
}

extern "C" fn fail(reply: &Reply, message: Text) {
    change(reply, |collected| {
        collected.failure.get_or_insert_with(|| String::from_utf8_lossy(bytes(message)).into_owned());
        Ok(())
    });
}

extern "C" fn page(reply: &Reply, disambiguation: c_int) {
    change(reply, |collected| {
        collected.pages.push(Extraction::default());
        collected.page().map(|page| page.disambiguation = disambiguation != 0)
    });
}

extern "C" fn sentence(reply: &Reply, text: Text) {
    change(reply, |collected| {
        collected.page()?.sentences.push(Sentence::new(copy(text)?, Vec::new()));
        Ok(())
    });
}

extern "C" fn link(reply: &Reply, start: usize, end: usize, target: Text, id: Text) {
    change(reply, |collected| {
        let mut link = Link::new(start..end, copy(target)?);
        link.id = (!bytes(id).is_empty()).then(|| copy(id)).transpose()?;
        collected.page()?.sentences.last_mut().ok_or("it called `link` before `sentence`")?.links.push(link);
        Ok(())
    });
}

extern "C" fn detail(reply: &Reply, name: Text, value: Text) {
    const TOO_EARLY: &str = "it gave a sentence's detail before it called `sentence`";
    change(reply, |collected| {
        let page = collected.page()?;
        let value = copy(value)?;
        match bytes(name) {
            b"definition" => page.definition = Some(value),
            b"display_title" => page.display_title = Some(value),
            b"infobox" => page.infobox = Some(value),
            b"entry" => page.entries.push(value),
            b"part" => {
                let part =
                    value.parse().map_err(|_| "it named a part that is not prose, list, table, infobox or caption")?;
                page.sentences.last_mut().ok_or(TOO_EARLY)?.part = part;
            }
            b"incomplete" => page.incomplete.push(page.sentences.pop().ok_or(TOO_EARLY)?),
            _ => {}
        }
        Ok(())
    });
}

extern "C" fn category(reply: &Reply, name: Text) {
    change(reply, |collected| {
        collected.page()?.categories.push(copy(name)?);
        Ok(())
    });
}

extern "C" fn dropped(reply: &Reply, reason: Text, sentences: u64) {
    change(reply, |collected| tally(&mut collected.page()?.dropped, reason, sentences));
}

extern "C" fn unknown_template(reply: &Reply, name: Text, sentences: u64) {
    change(reply, |collected| tally(&mut collected.page()?.unknown_templates, name, sentences));
}

fn tally(counts: &mut std::collections::BTreeMap<String, u64>, name: Text, more: u64) -> Result<(), &'static str> {
    let count = counts.entry(copy(name)?).or_default();
    *count = count.saturating_add(more);
    Ok(())
}

extern "C" fn space(reply: &Reply, id: Text, dimension: usize) {
    change(reply, |collected| copy(id).map(|id| collected.space = Some(Space::new(id, dimension))));
}

extern "C" fn passage(reply: &Reply) {
    change(reply, |collected| {
        collected.passages.push(Vec::new());
        Ok(())
    });
}

unsafe extern "C" fn reading(reply: &Reply, shares: *const Share, count: usize, context: *const f32, dimension: usize) {
    // SAFETY: see the module's note.
    let (shares, context) = unsafe { (slice(shares, count), slice(context, dimension)) };
    change(reply, |collected| {
        let passage = collected.passages.last_mut().ok_or("it called `reading` before `passage`")?;
        passage.push(Reading::new(Share::to_descriptor(shares), context.to_vec()));
        Ok(())
    });
}

extern "C" fn token(reply: &Reply, text: Text) {
    change(reply, |collected| copy(text).map(|text| collected.tokens.push(text)));
}

unsafe extern "C" fn description(
    reply: &Reply,
    kept: *const usize,
    many: usize,
    tokens: *const Statistic,
    count: usize,
) {
    // SAFETY: see the module's note.
    let (kept, tokens) = unsafe { (slice(kept, many), slice(tokens, count)) };
    let tokens = tokens.iter().map(|token| TokenStatistic::new(token.id, token.mean, token.std)).collect();
    change(reply, |collected| {
        collected.descriptions.push(Description::new(kept.to_vec(), tokens));
        Ok(())
    });
}

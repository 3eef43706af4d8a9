//! The plugin's side of the ABI: from C calls to the safe traits.
//!
//! Every `unsafe` block here rests on the header's rules, which Polysense keeps: pointers are valid for the call,
//! texts are UTF-8, and an instance is one that `create` made.

use std::ffi::c_void;

use super::{Reply, Share, Statistic, Table, Text, slice};
use crate::{Describer, Extractor, Inferrer, Mention, Page, Passage, Setup, StageResult, Wanted, abi, catch_panic};

/// A stage that has been set up.
pub enum Instance {
    Extract(Box<dyn Extractor>),
    Infer(Box<dyn Inferrer>),
    Describe(Box<dyn Describer>),
}

/// Lowercase, so that `export!` can call them by the stage's name.
impl Instance {
    pub fn extract(stage: impl Extractor + 'static) -> Self {
        Self::Extract(Box::new(stage))
    }

    pub fn infer(stage: impl Inferrer + 'static) -> Self {
        Self::Infer(Box::new(stage))
    }

    pub fn describe(stage: impl Describer + 'static) -> Self {
        Self::Describe(Box::new(stage))
    }
}

/// Sets up whichever stage is asked for.
pub trait Factory {
    fn create(setup: &Setup) -> StageResult<Instance>;
}

impl Table {
    /// `name` must end with a zero byte.
    pub const fn new<F: Factory>(name: &'static str) -> Self {
        assert!(matches!(name.as_bytes().last(), Some(0)));
        Self { name: name.as_ptr().cast(), create: Some(create::<F>), destroy: Some(destroy), ..Self::EMPTY }
    }

    pub const fn extract(self) -> Self {
        Self { extract: Some(extract), ..self }
    }

    pub const fn infer(self) -> Self {
        Self { space: Some(space), infer: Some(infer), tokens: Some(tokens), ..self }
    }

    pub const fn describe(self) -> Self {
        Self { describe: Some(describe), ..self }
    }
}

const OTHER_STAGE: &str = "it was set up for another stage";

fn answer<T>(reply: &Reply, work: impl FnOnce() -> StageResult<T>) -> Option<T> {
    // SAFETY: see the module's note.
    catch_panic(work).map_err(|error| unsafe { (reply.fail)(reply, Text::new(&error.to_string())) }).ok()
}

unsafe fn text<'a>(text: Text) -> &'a str {
    // SAFETY: see the module's note.
    unsafe { str::from_utf8_unchecked(slice(text.data, text.length)) }
}

unsafe fn inferrer<'a>(instance: *mut c_void) -> StageResult<&'a dyn Inferrer> {
    // SAFETY: see the module's note.
    match unsafe { &*instance.cast() } {
        Instance::Infer(stage) => Ok(stage.as_ref()),
        _ => Err(OTHER_STAGE.into()),
    }
}

unsafe extern "C" fn create<F: Factory>(setup: &abi::Setup, reply: &Reply) -> *mut c_void {
    // SAFETY: see the module's note.
    let instance = answer(reply, || F::create(&serde_json::from_str(unsafe { text(setup.json) })?));
    instance.map_or(std::ptr::null_mut(), |instance| Box::into_raw(Box::new(instance)).cast())
}

unsafe extern "C" fn destroy(instance: *mut c_void) {
    // The work is done, and the panic hook has already shown any message.
    _ = catch_panic(|| {
        // SAFETY: see the module's note.
        drop(unsafe { Box::<Instance>::from_raw(instance.cast()) });
        Ok(())
    });
}

unsafe extern "C" fn extract(instance: *mut c_void, pages: *const abi::Page, count: usize, reply: &Reply) {
    // SAFETY: see the module's note.
    answer(reply, || unsafe {
        let Instance::Extract(stage) = &*instance.cast() else { return Err(OTHER_STAGE.into()) };
        let page = |page: &abi::Page| Page::new(text(page.lang), text(page.title), text(page.wikitext));
        let full = abi::FullReply::of(reply);
        let detail = |name: &str, value: &str| {
            full.inspect(|full| (full.detail)(reply, Text::new(name), Text::new(value)));
        };
        for extraction in stage.extract(&slice(pages, count).iter().map(page).collect::<Vec<_>>())? {
            (reply.page)(reply, extraction.disambiguation.into());
            let whole = extraction.sentences.iter().map(|sentence| (sentence, true));
            // A host that takes no details would read incomplete records as text.
            let incomplete = extraction.incomplete.iter().filter(|_| full.is_some()).map(|sentence| (sentence, false));
            for (sentence, is_whole) in whole.chain(incomplete) {
                (reply.sentence)(reply, Text::new(&sentence.text));
                for link in &sentence.links {
                    let target = Text::new(&link.target);
                    let id = Text::optional(link.id.as_deref());
                    (reply.link)(reply, link.span.start, link.span.end, target, id);
                }
                if !sentence.part.is_prose() {
                    detail("part", sentence.part.name());
                }
                if !is_whole {
                    detail("incomplete", "");
                }
            }
            extraction.definition.iter().for_each(|text| detail("definition", text));
            extraction.display_title.iter().for_each(|title| detail("display_title", title));
            extraction.infobox.iter().for_each(|name| detail("infobox", name));
            extraction.entries.iter().for_each(|target| detail("entry", target));
            extraction.categories.iter().for_each(|name| (reply.category)(reply, Text::new(name)));
            extraction.dropped.iter().for_each(|(reason, &count)| (reply.dropped)(reply, Text::new(reason), count));
            for (name, &count) in &extraction.unknown_templates {
                (reply.unknown_template)(reply, Text::new(name), count);
            }
        }
        Ok(())
    });
}

unsafe extern "C" fn space(instance: *mut c_void, reply: &Reply) {
    // SAFETY: see the module's note.
    answer(reply, || unsafe {
        let space = inferrer(instance)?.space();
        (reply.space)(reply, Text::new(&space.id), space.dimension);
        Ok(())
    });
}

unsafe extern "C" fn infer(instance: *mut c_void, batch: *const abi::Passage, count: usize, want: u32, reply: &Reply) {
    // SAFETY: see the module's note.
    answer(reply, || unsafe {
        let mention = |mention: &abi::Mention| Mention {
            span: mention.start..mention.end,
            prompt_with: (!mention.prompt_with.data.is_null()).then(|| text(mention.prompt_with).to_owned()),
        };
        let passage = |passage: &abi::Passage| {
            let mentions = slice(passage.mentions, passage.mention_count).iter().map(mention).collect();
            Passage::new(text(passage.lang), text(passage.text), mentions)
        };
        let passages: Vec<Passage> = slice(batch, count).iter().map(passage).collect();
        let wanted = Wanted { descriptor: want & abi::WANT_DESCRIPTOR != 0, context: want & abi::WANT_CONTEXT != 0 };
        for readings in inferrer(instance)?.infer(&passages, wanted)? {
            (reply.passage)(reply);
            for reading in readings {
                let shares = Share::from_descriptor(&reading.descriptor);
                (reply.reading)(reply, shares.as_ptr(), shares.len(), reading.context.as_ptr(), reading.context.len());
            }
        }
        Ok(())
    });
}

unsafe extern "C" fn tokens(instance: *mut c_void, ids: *const u32, count: usize, reply: &Reply) {
    // SAFETY: see the module's note.
    answer(reply, || unsafe {
        inferrer(instance)?.tokens(slice(ids, count))?.iter().for_each(|token| (reply.token)(reply, Text::new(token)));
        Ok(())
    });
}

unsafe extern "C" fn describe(instance: *mut c_void, senses: *const abi::Sense, count: usize, reply: &Reply) {
    // SAFETY: see the module's note.
    answer(reply, || unsafe {
        let Instance::Describe(stage) = &*instance.cast() else { return Err(OTHER_STAGE.into()) };
        let descriptor = |given: &abi::Descriptor| Share::to_descriptor(slice(given.shares, given.share_count));
        let sense =
            |sense: &abi::Sense| slice(sense.descriptors, sense.descriptor_count).iter().map(descriptor).collect();
        for description in stage.describe(&slice(senses, count).iter().map(sense).collect::<Vec<_>>())? {
            let statistic =
                |token: &crate::TokenStatistic| Statistic { id: token.id, mean: token.mean, std: token.std };
            let kept = &description.kept;
            let tokens = description.tokens.iter().map(statistic).collect::<Vec<_>>();
            (reply.description)(reply, kept.as_ptr(), kept.len(), tokens.as_ptr(), tokens.len());
        }
        Ok(())
    });
}

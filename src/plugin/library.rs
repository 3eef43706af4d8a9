//! Polysense's side of the C ABI: from the stage traits to a shared library's table.

use std::error::Error as _;
use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::path::Path;

use polysense_sdk::abi::{self, Share, Table, Text};
use polysense_sdk::{
    Describer, Description, Descriptor, Extraction, Extractor, Inferrer, Mention, Page, Passage, Reading, Setup, Space,
    StageResult, Wanted,
};

use super::collector::collect;
use crate::config::Kind;

const NOT_OFFERED: &str = "it does not offer this stage";

pub(super) fn load(path: &Path) -> StageResult<ManuallyDrop<libloading::Library>> {
    // The system would look for a bare name in its own folders.
    let path = std::path::absolute(path)?;
    if !path.is_file() {
        return Err("there is no such file; build the plugin, or correct its path".into());
    }
    // SAFETY: loading runs the library's code, which the user asked for by naming it.
    let library = unsafe { libloading::Library::new(&path) }.map_err(|error| {
        let reason = error.source().map_or_else(|| error.to_string(), ToString::to_string);
        format!("it cannot be loaded ({reason}); name a shared library built for this machine, or a `command`")
    })?;
    // Its threads and destructors may outlive any call, so it is never unloaded.
    Ok(ManuallyDrop::new(library))
}

/// A loaded library's table, with null for whatever the library is too old to have.
#[derive(Clone, Copy)]
pub(crate) struct Library(Table);

impl Library {
    pub(super) fn open(path: &Path) -> StageResult<Self> {
        let library = load(path)?;
        // SAFETY: the header gives the entry point this type.
        let entry =
            unsafe { library.get::<unsafe extern "C" fn() -> *const Table>(abi::ENTRY_POINT) }.map_err(|_| {
                format!("it lacks the symbol `{}`; export its stage with `polysense_sdk::export!`", abi::ENTRY_POINT)
            })?;
        // SAFETY: the entry point returns a table or null.
        unsafe { Self::from_table(entry()) }
    }

    /// # Safety
    /// Unless it is null, `table` must start with a version and the number of bytes that it has.
    unsafe fn from_table(table: *const Table) -> StageResult<Self> {
        if table.is_null() {
            return Err("its entry point returned no table".into());
        }
        // SAFETY: the caller's promise.
        let [version, size] = unsafe { table.cast::<[u32; 2]>().read() };
        if version != abi::VERSION {
            let remedy = "rebuild it with this release's SDK, or install a newer Polysense";
            return Err(format!("it has ABI version {version}, and this release has {}; {remedy}", abi::VERSION).into());
        }
        let mut known = Table::EMPTY;
        let whole_fields = (size as usize).min(size_of::<Table>()) / size_of::<usize>() * size_of::<usize>();
        // SAFETY: both tables have that many bytes, and every field may be null.
        unsafe { std::ptr::copy_nonoverlapping(table.cast::<u8>(), (&raw mut known).cast(), whole_fields) };
        Ok(Self(known))
    }

    pub(super) fn offers(&self, kind: Kind) -> bool {
        match kind {
            Kind::Extract => self.0.extract.is_some(),
            Kind::Infer => self.0.space.is_some() && self.0.infer.is_some() && self.0.tokens.is_some(),
            Kind::Describe => self.0.describe.is_some(),
        }
    }

    pub(super) fn start(self, kind: Kind, setup: &Setup) -> StageResult<Running> {
        let json = serde_json::to_string(setup)?;
        let stage = Text::new(&setup.stage);
        let lang = Text::new(&setup.lang);
        let json = Text::new(&json);
        let setup = abi::Setup { size: size_of::<abi::Setup>(), stage, lang, json };
        let mut instance = std::ptr::null_mut();
        if let Some(create) = self.0.create {
            // SAFETY: the arguments outlive the call.
            collect(|reply| instance = unsafe { create(&setup, reply) })?;
        }
        let mut running = Running { table: self.0, instance, space: Space::new("", 0) };
        if let (Kind::Infer, Some(space)) = (kind, self.0.space) {
            // SAFETY: the instance came from this table.
            running.space = collect(|reply| unsafe { space(instance, reply) })?.space.ok_or("it gave no space")?;
        }
        Ok(running)
    }
}

pub(super) struct Running {
    table: Table,
    instance: *mut c_void,
    space: Space,
}

// SAFETY: the ABI requires an instance to take calls from any thread, several at once.
unsafe impl Send for Running {}
// SAFETY: as above.
unsafe impl Sync for Running {}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(destroy) = self.table.destroy {
            // SAFETY: the instance came from this table, and no call is running.
            unsafe { destroy(self.instance) }
        }
    }
}

impl Extractor for Running {
    fn extract(&self, pages: &[Page]) -> StageResult<Vec<Extraction>> {
        let extract = self.table.extract.ok_or(NOT_OFFERED)?;
        let view = |page: &Page| abi::Page {
            lang: Text::new(&page.lang),
            title: Text::new(&page.title),
            wikitext: Text::new(&page.wikitext),
        };
        let pages: Vec<abi::Page> = pages.iter().map(view).collect();
        // SAFETY: the views and what they point to outlive the call.
        Ok(collect(|reply| unsafe { extract(self.instance, pages.as_ptr(), pages.len(), reply) })?.pages)
    }
}

impl Inferrer for Running {
    fn space(&self) -> Space {
        self.space.clone()
    }

    fn infer(&self, passages: &[Passage], wanted: Wanted) -> StageResult<Vec<Vec<Reading>>> {
        let infer = self.table.infer.ok_or(NOT_OFFERED)?;
        let view = |mention: &Mention| abi::Mention {
            start: mention.span.start,
            end: mention.span.end,
            prompt_with: Text::optional(mention.prompt_with.as_deref()),
        };
        let mentions: Vec<Vec<_>> =
            passages.iter().map(|passage| passage.mentions.iter().map(view).collect()).collect();
        let view = |(passage, mentions): (&Passage, &Vec<abi::Mention>)| abi::Passage {
            lang: Text::new(&passage.lang),
            text: Text::new(&passage.text),
            mentions: mentions.as_ptr(),
            mention_count: mentions.len(),
        };
        let views: Vec<abi::Passage> = passages.iter().zip(&mentions).map(view).collect();
        let wanted =
            (u32::from(wanted.descriptor) * abi::WANT_DESCRIPTOR) | (u32::from(wanted.context) * abi::WANT_CONTEXT);
        // SAFETY: the views and what they point to outlive the call.
        Ok(collect(|reply| unsafe { infer(self.instance, views.as_ptr(), views.len(), wanted, reply) })?.passages)
    }

    fn tokens(&self, ids: &[u32]) -> StageResult<Vec<String>> {
        let tokens = self.table.tokens.ok_or(NOT_OFFERED)?;
        // SAFETY: the ids outlive the call.
        Ok(collect(|reply| unsafe { tokens(self.instance, ids.as_ptr(), ids.len(), reply) })?.tokens)
    }
}

impl Describer for Running {
    fn describe(&self, senses: &[Vec<Descriptor>]) -> StageResult<Vec<Description>> {
        let describe = self.table.describe.ok_or(NOT_OFFERED)?;
        let shares: Vec<Vec<Share>> = senses.iter().flatten().map(|point| Share::from_descriptor(point)).collect();
        let points: Vec<abi::Descriptor> =
            shares.iter().map(|point| abi::Descriptor { shares: point.as_ptr(), share_count: point.len() }).collect();
        let mut rest = points.as_slice();
        let view = |sense: &Vec<Descriptor>| {
            let descriptors = rest.as_ptr();
            rest = &rest[sense.len()..];
            abi::Sense { descriptors, descriptor_count: sense.len() }
        };
        let views: Vec<abi::Sense> = senses.iter().map(view).collect();
        // SAFETY: the views and what they point to outlive the call.
        Ok(collect(|reply| unsafe { describe(self.instance, views.as_ptr(), views.len(), reply) })?.descriptions)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use polysense_encoder::{Checkpoint, Encoder, Planner, Reader};
    use polysense_sdk::abi::{Factory, Instance};
    use polysense_wikitext::{Site, Templates, WikitextExtractor};

    use super::*;

    use crate::plugin::specimens;

    fn extractor() -> WikitextExtractor {
        WikitextExtractor::new(Arc::new(Site::new("en")), Templates::bundled("en"))
    }

    fn reader(folder: &Path) -> StageResult<Reader> {
        let checkpoint = Arc::new(Checkpoint::open(folder)?);
        let planner = Planner::new(checkpoint.config(), checkpoint.tokenizer()?.into(), crate::model::DEFAULT_PROMPT)?;
        Ok(Reader::new(Encoder::f32(&checkpoint)?.into(), planner, Space::new("tiny", 64)))
    }

    struct KeepsFirst;

    impl Describer for KeepsFirst {
        fn describe(&self, senses: &[Vec<Descriptor>]) -> StageResult<Vec<Description>> {
            let statistic =
                |share: &polysense_sdk::TokenShare| polysense_sdk::TokenStatistic::new(share.id, share.p, 0.01);
            let describe = |descriptors: &Vec<Descriptor>| {
                Description::new(vec![0], descriptors.iter().take(1).flatten().map(statistic).collect())
            };
            Ok(senses.iter().map(describe).collect())
        }
    }

    struct Panicking;

    impl Describer for Panicking {
        fn describe(&self, senses: &[Vec<Descriptor>]) -> StageResult<Vec<Description>> {
            panic!("{} senses are too many", senses.len())
        }
    }

    struct BuiltIn;

    impl Factory for BuiltIn {
        fn create(setup: &Setup) -> StageResult<Instance> {
            Ok(match setup.stage.as_str() {
                "extract" => Instance::extract(extractor()),
                "infer" => Instance::infer(reader(&setup.folder)?),
                _ if setup.lang == "panic" => Instance::describe(Panicking),
                _ => Instance::describe(KeepsFirst),
            })
        }
    }

    fn behind_the_abi(kind: Kind, mut setup: Setup) -> Running {
        setup.stage = kind.name().to_owned();
        Library(Table::new::<BuiltIn>("built-in\0").extract().infer().describe()).start(kind, &setup).unwrap()
    }

    #[test]
    fn built_in_stages_give_the_same_results_behind_the_abi() {
        let mut pages = <[_; 2]>::from(specimens::pages("en")).concat();
        pages.push(Page::new("en", "Mercury", "It is {{unheard of}} big.\n{{disambiguation}}"));
        let extracted = behind_the_abi(Kind::Extract, Setup::default()).extract(&pages).unwrap();
        assert_eq!(extracted, extractor().extract(&pages).unwrap());

        let senses = <[_; 2]>::from(specimens::senses()).concat();
        let described = behind_the_abi(Kind::Describe, Setup::default()).describe(&senses).unwrap();
        assert_eq!(described, KeepsFirst.describe(&senses).unwrap());

        let folder = tempfile::tempdir().unwrap();
        let mut setup = Setup::default();
        polysense_encoder::tiny::write(folder.path()).unwrap();
        setup.folder = folder.path().to_owned();
        let direct = reader(folder.path()).unwrap();
        let behind = behind_the_abi(Kind::Infer, setup);
        let passages = <[_; 2]>::from(specimens::passages("en")).concat();
        for wanted in [Wanted::BOTH, Wanted::CONTEXT, Wanted::DESCRIPTOR] {
            assert_eq!(behind.infer(&passages, wanted).unwrap(), direct.infer(&passages, wanted).unwrap());
        }
        assert_eq!(
            (behind.space(), behind.tokens(&[40, 262]).unwrap()),
            (direct.space(), direct.tokens(&[40, 262]).unwrap())
        );
    }

    #[test]
    fn a_panic_stops_at_the_boundary_and_keeps_its_message() {
        let mut setup = Setup::default();
        setup.lang = "panic".to_owned();
        let error = behind_the_abi(Kind::Describe, setup).describe(&[vec![], vec![]]).unwrap_err();
        assert_eq!(error.to_string(), "it panicked: 2 senses are too many");
    }
}

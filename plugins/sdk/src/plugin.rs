//! How a stage is set up and exported.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{Part, StageResult};

/// A stage that can be made from its settings.
pub trait Plugin: Sized {
    /// Called once for each language, before its first batch.
    fn new(setup: &Setup) -> StageResult<Self>;
}

/// What a plugin is told before its first batch.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Setup {
    /// "extract", "infer" or "describe".
    pub stage: String,
    /// The Wikipedia edition, by its subdomain. Empty where the settings say `shared = true`.
    pub lang: String,
    /// The stage's `options` table in the settings file.
    pub options: Map<String, Value>,
    /// The settings file's folder, from which relative paths in the options start.
    pub folder: PathBuf,
    /// How many threads the user allows.
    pub threads: usize,
    /// For extraction: every name of each of the wiki's namespaces, with its number.
    pub namespaces: Vec<(i32, String)>,
    /// For extraction: whether the wiki tells titles apart by the case of their first letter.
    pub case_sensitive: bool,
    /// For extraction: the parts of a page that the user asked for. Empty means prose.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Part>,
    /// For inference: the folder of the model's files, if the user named a model.
    pub model: Option<PathBuf>,
    /// For inference: the prompt, with `<mask>` for the mask and `{}` for the mention.
    pub prompt: Option<String>,
    /// For inference: the device, if the user named one.
    pub device: Option<String>,
}

impl Setup {
    /// Reads the options into a type of the plugin's own. Give it `#[serde(deny_unknown_fields)]`, so that
    /// users hear of misspelt keys.
    pub fn parse_options<T: DeserializeOwned>(&self) -> StageResult<T> {
        T::deserialize(&self.options).map_err(|error| format!("its options are wrong: {error}").into())
    }
}

/// Runs a stage's call, and turns a panic into an error with the same message.
#[doc(hidden)]
pub fn catch_panic<T>(call: impl FnOnce() -> StageResult<T>) -> StageResult<T> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
        Err(format!("it panicked: {}", message.unwrap_or("no message")).into())
    })
}

/// Makes a `cdylib` crate a plugin. Name each stage that it offers, with a type that implements [`Plugin`] and
/// the stage's trait: `export!(extract: Mine)`, or `export!(infer: Reader, describe: Summariser)`.
#[macro_export]
macro_rules! export {
    ($($stage:ident: $plugin:ty),+ $(,)?) => {
        #[cfg(panic = "abort")]
        ::core::compile_error!("a plugin needs `panic = \"unwind\"`, so that a panic becomes an error message");

        const _: () = {
            struct PolysenseFactory;

            impl $crate::abi::Factory for PolysenseFactory {
                fn create(setup: &$crate::Setup) -> $crate::StageResult<$crate::abi::Instance> {
                    $(if setup.stage == ::core::stringify!($stage) {
                        return <$plugin as $crate::Plugin>::new(setup).map($crate::abi::Instance::$stage);
                    })+
                    Err(::std::format!("it has no {} stage", setup.stage).into())
                }
            }

            #[unsafe(no_mangle)]
            extern "C" fn polysense_plugin() -> &'static $crate::abi::Table {
                static TABLE: $crate::abi::Table =
                    $crate::abi::Table::new::<PolysenseFactory>(::core::concat!(::core::env!("CARGO_PKG_NAME"), "\0"))
                        $(.$stage())+;
                &TABLE
            }
        };
    };
}

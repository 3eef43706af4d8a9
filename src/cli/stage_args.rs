//! The flags that choose the model and the stages.

use std::path::PathBuf;

use crate::config;
use crate::model::Precision;
use crate::stage::StageOptions;

const HEADING: &str = "Model and stages";

#[derive(Clone, Debug, Default, clap::Args)]
pub(super) struct StageArgs {
    /// The sentence encoder for context vectors, by hub name or folder; NAME@N runs its first N layers [default: the knowledge base's; for a build, sentence-transformers/LaBSE, unless --model, --student or a plugin does both jobs]
    #[arg(long, value_name = "NAME|DIR", help_heading = HEADING)]
    encoder: Option<String>,

    /// The masked language model that is prompted for descriptors, by hub name or folder [default: the knowledge base's, or FacebookAI/xlm-roberta-base]
    #[arg(long, value_name = "NAME|DIR", help_heading = HEADING)]
    model: Option<String>,

    /// The arithmetic of the built-in engine [default: the knowledge base's, or int8]
    #[arg(long, ignore_case = true, help_heading = HEADING)]
    precision: Option<Precision>,

    /// Read descriptors with this student in place of the prompt
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    student: Option<PathBuf>,

    /// Run the model on auto, cpu, cuda, cuda:N or mps; a GPU needs the torch plugin [default: cpu]
    #[arg(long, value_parser = config::device, help_heading = HEADING)]
    device: Option<String>,

    /// A settings file that chooses stages, plugins and prompts, per language
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    config: Option<PathBuf>,
}

impl StageArgs {
    pub(super) fn options(&self) -> StageOptions {
        let Self { encoder, model, precision, student, device, config } = self.clone();
        StageOptions { encoder, model, precision, student, device, config, default_encoder: None }
    }
}

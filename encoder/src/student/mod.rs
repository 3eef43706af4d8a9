//! The student: a small network that gives a mention's descriptor from the plain pass, without the prompt.

mod file;
mod head;
mod loss;
mod reader;
mod trainer;

pub use file::{Origin, StudentFile};
pub use head::Head;
pub use loss::{Objectives, Targets};
pub use reader::{Student, StudentReader};
pub use trainer::{Example, Schedule, Trainer};

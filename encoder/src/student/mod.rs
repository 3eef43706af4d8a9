//! The student: a small network that gives a mention's descriptor from the plain pass, without the prompt.
//!
//! Its head reads either the teacher's own states, and is kept in a [`StudentFile`], or an encoder's context
//! vectors, and is then [compact](Trainer::compact) enough to be kept in a knowledge base.

mod bytes;
mod decoder;
mod dense;
mod file;
mod head;
mod loss;
mod reader;
mod trainer;

pub use file::{Origin, StudentFile};
pub use head::{Head, PackedHead};
pub use loss::{Objectives, Targets};
pub use reader::{Student, StudentReader};
pub use trainer::{Example, Schedule, Trainer};

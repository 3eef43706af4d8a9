//! The inference stage with a student in place of the prompt.

use std::sync::Arc;

use polysense_sdk::{Descriptor, Inferrer, Passage, Reading, Space, StageResult, Wanted};

use super::StudentFile;
use super::head::PackedHead;
use crate::plan::{SLAB_PASSAGES, by_passage};
use crate::reader::STUDENT_TAPS;
use crate::{Encoder, Planner, Reader, Result};

/// A loaded student.
pub struct Student {
    head: PackedHead,
    /// The encoder with the student's own layers, if it has such.
    tuned: Option<Encoder>,
}

impl Student {
    /// Loads the student of the model `base`.
    pub fn load(file: &StudentFile, base: &Encoder, tuned: Option<Encoder>) -> Result<Self> {
        let head = file.head(STUDENT_TAPS * base.config().width, base.config().vocabulary)?;
        Ok(Self { head: PackedHead::new(head), tuned })
    }
}

/// Gives all of a text's descriptors from one pass. Context vectors are always the teacher's, so that a student
/// suits every knowledge base that its model suits.
pub struct StudentReader {
    teacher: Reader,
    student: Arc<Student>,
}

impl StudentReader {
    /// Makes the stage.
    pub fn new(teacher: Reader, student: Arc<Student>) -> Self {
        Self { teacher, student }
    }

    fn read(&self, passages: &[Passage], wants_context: bool) -> StageResult<Vec<Vec<Reading>>> {
        let Reader { encoder, planner, space } = &self.teacher;
        let features = planner.tap(self.student.tuned.as_ref().unwrap_or(encoder), passages, Planner::student_taps)?;
        let descriptors: Vec<Descriptor> =
            self.student.head.describe(&features.iter().map(Vec::as_slice).collect::<Vec<_>>());
        let contexts = match (wants_context, &self.student.tuned) {
            (false, _) => Vec::new(),
            (true, None) => features.iter().map(|features| features[..space.dimension].to_vec()).collect(),
            (true, Some(_)) => planner.tap(encoder, passages, Planner::context_taps)?,
        };
        Ok(by_passage(passages, descriptors, contexts))
    }
}

impl Inferrer for StudentReader {
    fn space(&self) -> Space {
        self.teacher.space()
    }

    fn infer(&self, passages: &[Passage], wanted: Wanted) -> StageResult<Vec<Vec<Reading>>> {
        if !wanted.descriptor {
            return self.teacher.infer(passages, wanted);
        }
        let mut readings = Vec::with_capacity(passages.len());
        for slab in passages.chunks(SLAB_PASSAGES) {
            readings.extend(self.read(slab, wanted.context)?);
        }
        Ok(readings)
    }

    fn tokens(&self, ids: &[u32]) -> StageResult<Vec<String>> {
        self.teacher.tokens(ids)
    }
}

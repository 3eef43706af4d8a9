//! The head that a build trains to give descriptors from an encoder's context vectors.

use std::path::Path;

use polysense_encoder::student::{self, PackedHead};
use polysense_sdk::Reading;

use crate::{Error, Result};

/// A head that is ready to run.
pub(crate) struct Head(PackedHead);

impl Head {
    /// `file` is where the bytes were stored, to be named if they are damaged.
    pub(crate) fn load(bytes: &[u8], dimension: usize, file: &Path) -> Result<Self> {
        let head = student::Head::from_bytes(bytes, dimension, file);
        Ok(Self(PackedHead::new(head.map_err(|_| Error::damaged(file, "its descriptor head is damaged"))?)))
    }

    /// Gives each reading the descriptor that follows from its raw context vector.
    pub(crate) fn describe(&self, mut readings: Vec<&mut Reading>) {
        let contexts: Vec<&[f32]> = readings.iter().map(|reading| reading.context.as_slice()).collect();
        let descriptors = self.0.describe(&contexts);
        readings.iter_mut().zip(descriptors).for_each(|(reading, descriptor)| reading.descriptor = descriptor);
    }
}

impl std::fmt::Debug for Head {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("Head")
    }
}

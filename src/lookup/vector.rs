//! One sense's vector.

use crate::store::{self, MAIN_SPACE};
use crate::{KnowledgeBase, Result, vector};

impl KnowledgeBase {
    /// The unit vector, across languages, of the sense with this id or title, if there is such a sense and it has one.
    /// It is the sense's row in [`Export::Vectors`](crate::export::Export::Vectors).
    pub fn vector(&self, title_or_id: &str, lang: Option<&str>) -> Result<Option<Vec<f32>>> {
        let Some(sense) = super::find(self, title_or_id, lang)? else { return Ok(None) };
        Ok(store::overall_context(self, sense.in_space(MAIN_SPACE))?.map(|context| vector::unit(context.mean)))
    }
}

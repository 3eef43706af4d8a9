//! The question that is put to the model after a sentence.

use crate::{Error, Result, Tokenizer};

/// Four examples of "kind: thing", and then the mention with its kind masked.
pub const DEFAULT_PROMPT: &str = " Pet: Dog, Color: Yellow, Vehicle: Tractor, Fruit: Banana,<mask>: {}";

const MASK: &str = "<mask>";
const SLOT: &str = "{}";

/// A prompt with one `<mask>`, and `{}` where the mention goes.
#[derive(Clone, Debug)]
pub struct Prompt {
    before_mask: String,
    after_mask: String,
}

impl Prompt {
    /// Checks a prompt's text. BERT's `[MASK]` is taken for `<mask>`.
    pub fn parse(text: &str) -> Result<Self> {
        match text.replace("[MASK]", MASK).split(MASK).collect::<Vec<_>>()[..] {
            [before, after] if text.contains(SLOT) => {
                Ok(Self { before_mask: before.trim_end().to_owned(), after_mask: after.to_owned() })
            }
            _ => Err(Error::Text {
                problem: format!("the prompt \"{text}\" cannot be used"),
                remedy: "give it exactly one <mask>, and {} where the mention goes",
            }),
        }
    }

    /// Returns the tokens for `subject`, first letter capitalised, and the mask's position among them.
    ///
    /// A subject that would take the prompt past `max_tokens` tokens is shortened. The prompt's own words never are.
    pub fn fill(&self, tokenizer: &Tokenizer, subject: &str, max_tokens: usize) -> Result<(Vec<u32>, usize)> {
        let mut letters = subject.chars();
        let mut subject: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
        loop {
            let encode = |part: &str| tokenizer.encode(&part.replace(SLOT, &subject)).map(|tokens| tokens.ids);
            let before = encode(&self.before_mask)?;
            let after = encode(&self.after_mask)?;
            let length = before.len() + 1 + after.len();
            if length <= max_tokens {
                return Ok(([&before[..], &[tokenizer.mask], &after].concat(), before.len()));
            }
            if subject.is_empty() {
                let problem = format!("the prompt takes {length} tokens, and this model leaves it {max_tokens}");
                return Err(Error::Text { problem, remedy: "use a shorter prompt" });
            }
            let letters = subject.chars().count();
            subject = subject.chars().take((letters * max_tokens / length).min(letters * 9 / 10)).collect();
        }
    }
}

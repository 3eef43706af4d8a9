//! Cuts sequences into batches by a budget of tokens, which halves whenever the device runs out of memory.

use std::cmp::Reverse;

use polysense_sdk::StageResult;

/// The most tokens in a batch, padding included. One sequence is always let through.
pub(crate) struct Budget(pub(crate) usize);

impl Budget {
    /// Gives `run` the positions of sequences of like length, and returns its results in the order of `lengths`.
    pub(crate) fn run<T: Clone + Default>(
        &mut self,
        lengths: &[usize],
        mut run: impl FnMut(&[usize]) -> StageResult<Vec<T>>,
    ) -> StageResult<Vec<T>> {
        let mut order: Vec<usize> = (0..lengths.len()).collect();
        order.sort_by_key(|&at| Reverse(lengths[at]));
        let mut results = vec![T::default(); lengths.len()];
        let mut rest = order.as_slice();
        while let Some(&first) = rest.first() {
            let longest = lengths[first].max(1);
            let fitting = rest.iter().take((self.0 / longest).max(1));
            // Padding is never more than a quarter of a batch.
            let count = fitting.take_while(|&&at| at == first || 4 * lengths[at] >= 3 * longest).count();
            match run(&rest[..count]) {
                Ok(batch) => {
                    rest.iter().zip(batch).for_each(|(&at, result)| results[at] = result);
                    rest = &rest[count..];
                }
                Err(error) if count > 1 && is_out_of_memory(&error.to_string()) => self.0 = count * longest / 2,
                Err(error) => return Err(error),
            }
        }
        Ok(results)
    }
}

/// libtorch's exceptions reach Rust as text only.
fn is_out_of_memory(message: &str) -> bool {
    ["out of memory", "can't allocate memory", "ALLOC_FAILED"].iter().any(|words| message.contains(words))
}

#[cfg(test)]
mod tests {
    use super::*;

    const LENGTHS: [usize; 9] = [40, 10, 38, 40, 11, 39, 40, 37, 40];

    fn run_within(memory: usize, budget: &mut Budget) -> StageResult<Vec<usize>> {
        budget.run(&LENGTHS, |batch| match batch.len() * LENGTHS[batch[0]] {
            tokens if tokens > memory => Err("CUDA out of memory. Tried to allocate 2.00 GiB".into()),
            _ => Ok(batch.to_vec()),
        })
    }

    #[test]
    fn the_budget_halves_until_batches_fit_and_order_is_kept() {
        let mut budget = Budget(10_000);
        assert_eq!(run_within(100, &mut budget).unwrap(), (0..9).collect::<Vec<_>>());
        assert_eq!(budget.0, 60);
    }

    #[test]
    fn a_sequence_that_never_fits_is_an_error() {
        assert!(run_within(30, &mut Budget(10_000)).is_err());
    }

    #[test]
    fn the_allocator_of_libtorch_is_recognised() {
        let refused = tch::Tensor::f_empty([1 << 58], (tch::Kind::Uint8, tch::Device::Cpu)).unwrap_err();
        assert!(is_out_of_memory(&refused.to_string()), "{refused}");
    }
}

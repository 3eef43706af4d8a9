//! A descriptor as a sparse point.

use polysense_sdk::TokenShare;

/// A descriptor, ordered for look-up by token.
#[derive(Clone, Debug, Default)]
pub(crate) struct Point(Vec<TokenShare>);

impl Point {
    pub(crate) fn new(descriptor: &[TokenShare]) -> Self {
        let mut shares = descriptor.to_vec();
        shares.sort_unstable_by_key(|share| share.id);
        Self(shares)
    }

    pub(crate) fn share(&self, id: u32) -> f64 {
        self.0.binary_search_by_key(&id, |share| share.id).map_or(0.0, |at| f64::from(self.0[at].p))
    }

    /// Euclidean distance over the whole vocabulary.
    pub(crate) fn distance(&self, other: &Self) -> f64 {
        let mut left = 0;
        let mut right = 0;
        let mut squares = 0.0;
        loop {
            let difference = match (self.0.get(left), other.0.get(right)) {
                (None, None) => return f64::sqrt(squares),
                (Some(own), Some(theirs)) if own.id == theirs.id => {
                    left += 1;
                    right += 1;
                    f64::from(own.p) - f64::from(theirs.p)
                }
                (Some(own), theirs) if theirs.is_none_or(|theirs| own.id < theirs.id) => {
                    left += 1;
                    f64::from(own.p)
                }
                (_, theirs) => {
                    right += 1;
                    theirs.map_or(0.0, |theirs| f64::from(theirs.p))
                }
            };
            squares += difference * difference;
        }
    }
}

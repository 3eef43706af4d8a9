//! Memory that kernels work in.

use std::marker::PhantomData;
use std::ops::Range;

pub(super) const CACHE_LINE: usize = 64;

/// Starts to bring values that will be needed shortly into the cache.
#[inline(always)]
pub(crate) fn prefetch(values: &[f32]) {
    #[cfg(target_arch = "x86_64")]
    for line in values.chunks(CACHE_LINE / size_of::<f32>()) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 processor has this instruction, and it cannot fault.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = values;
}

/// Reusable space that starts on a cache line.
#[derive(Debug, Default)]
pub(crate) struct Buffer<T>(Vec<T>);

impl<T: Copy + Default> Buffer<T> {
    /// The values are whatever an earlier user left.
    pub(crate) fn sized(&mut self, length: usize) -> &mut [T] {
        let slack = CACHE_LINE / size_of::<T>();
        if self.0.len() < length + slack {
            self.0.resize(length + slack, T::default());
        }
        let start = self.0.as_ptr().align_offset(CACHE_LINE).min(slack);
        &mut self.0[start..start + length]
    }
}

/// A matrix whose columns are written by several threads.
pub(crate) struct SharedRows<'a> {
    start: *mut f32,
    rows: usize,
    width: usize,
    borrow: PhantomData<&'a mut [f32]>,
}

// SAFETY: callers of `part` promise not to overlap.
unsafe impl Sync for SharedRows<'_> {}

impl<'a> SharedRows<'a> {
    pub(crate) fn new(values: &'a mut [f32], width: usize) -> Self {
        Self { start: values.as_mut_ptr(), rows: values.len() / width, width, borrow: PhantomData }
    }

    /// # Safety
    /// No other part that is in use may overlap this one.
    #[allow(clippy::mut_from_ref, reason = "the caller promises exclusive use")]
    #[inline(always)]
    pub(crate) unsafe fn part(&self, row: usize, columns: Range<usize>) -> &mut [f32] {
        assert!(row < self.rows && columns.start <= columns.end && columns.end <= self.width);
        // SAFETY: the part lies within the borrowed slice, and is the caller's alone.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(row * self.width + columns.start), columns.len()) }
    }
}

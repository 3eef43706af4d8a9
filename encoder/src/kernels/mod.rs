//! Vector arithmetic, with the instructions chosen at run time.
//!
//! Floating-point kernels are written once over [`lanes::Lanes`], and integer products are exact, so every
//! instruction set gives the same bits.

/// Declares `$name`, which takes an [`Isa`] and runs `$generic` compiled for it.
macro_rules! dispatch {
    ($(#[$doc:meta])* $name:ident = $generic:ident($($argument:ident: $kind:ty),*) $(-> $output:ty)?) => {
        $(#[$doc])*
        pub(crate) fn $name(isa: $crate::kernels::isa::Isa, $($argument: $kind),*) $(-> $output)? {
            #[cfg(target_arch = "x86_64")]
            use $crate::kernels::isa::Set;
            use $crate::kernels::lanes;
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx512f")]
            fn avx512($($argument: $kind),*) $(-> $output)? {
                $generic::<lanes::Avx512>($($argument),*)
            }
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,fma")]
            fn avx2($($argument: $kind),*) $(-> $output)? {
                $generic::<lanes::Avx2>($($argument),*)
            }
            match isa.set() {
                #[cfg(target_arch = "x86_64")]
                // SAFETY: an `Isa` exists only for instructions that were detected.
                Set::Avx512Vnni => unsafe { avx512($($argument),*) },
                #[cfg(target_arch = "x86_64")]
                // SAFETY: as above.
                Set::Avx2 | Set::AvxVnni => unsafe { avx2($($argument),*) },
                _ => $generic::<lanes::Portable>($($argument),*),
            }
        }
    };
}

mod activation;
mod attention;
mod buffer;
mod dot;
mod isa;
mod lanes;
mod norm;
mod panel;
mod quantise;

pub use activation::Activation;
pub(crate) use activation::activate;
pub(crate) use attention::{AttentionScratch, Head, attend};
pub(crate) use buffer::{Buffer, SharedRows, prefetch};
pub(crate) use dot::{activation_offset, dot};
pub(crate) use isa::Isa;
pub(crate) use lanes::LANES;
pub(crate) use norm::normalise;
pub(crate) use panel::{LaneStarts, Operands, PANEL, Panel, RUN, TILE_ROWS, Tile, lane_starts};
pub(crate) use quantise::{Finish, Smoothing, dequantise, round, smooth};

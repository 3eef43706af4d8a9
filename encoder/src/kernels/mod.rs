//! Vector arithmetic, with the instructions chosen at run time.
//!
//! Floating-point kernels are written once over [`lanes::Lanes`], and integer products are exact, so every
//! instruction set gives the same bits.

/// Declares `$name`, which takes an [`Isa`] and runs `$generic` compiled for it.
macro_rules! dispatch {
    ($(#[$doc:meta])* $name:ident = $generic:ident($($argument:ident: $kind:ty),*) $(-> $output:ty)?) => {
        $(#[$doc])*
        pub(crate) fn $name(isa: $crate::kernels::Isa, $($argument: $kind),*) $(-> $output)? {
            use $crate::kernels::lanes;
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx512f")]
            fn avx512($($argument: $kind),*) $(-> $output)? {
                $generic::<lanes::Avx512>($($argument),*)
            }
            #[cfg(target_arch = "x86_64")]
            #[target_feature(enable = "avx2,fma")]
            fn avx2($($argument: $kind),*) $(-> $output)? {
                $generic::<lanes::Portable>($($argument),*)
            }
            match isa.0 {
                #[cfg(target_arch = "x86_64")]
                // SAFETY: an `Isa` exists only for instructions that were detected.
                $crate::kernels::Set::Avx512Vnni => unsafe { avx512($($argument),*) },
                #[cfg(target_arch = "x86_64")]
                // SAFETY: as above.
                $crate::kernels::Set::Avx2 => unsafe { avx2($($argument),*) },
                _ => $generic::<lanes::Portable>($($argument),*),
            }
        }
    };
}

mod activation;
mod attention;
mod buffer;
mod dot;
#[cfg(target_arch = "aarch64")]
mod dot_neon;
#[cfg(target_arch = "x86_64")]
mod dot_x86;
mod lanes;
mod norm;
mod quantise;

pub use activation::Activation;
pub(crate) use activation::activate;
pub(crate) use attention::{AttentionScratch, Head, attend};
pub(crate) use buffer::{Buffer, SharedRows, prefetch};
pub(crate) use dot::{PANEL, TILE_ROWS, Tile, dot};
pub(crate) use lanes::LANES;
pub(crate) use norm::normalise;
pub(crate) use quantise::{Finish, Smoothing, dequantise, quantise};

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Isa(Set);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Set {
    #[cfg(target_arch = "x86_64")]
    Avx512Vnni,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "aarch64")]
    Neon,
    Portable,
}

impl Isa {
    /// Every usable set, slowest first.
    pub(crate) fn available() -> Vec<Self> {
        let mut sets = vec![Self(Set::Portable)];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            sets.push(Self(Set::Avx2));
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vnni") {
                sets.push(Self(Set::Avx512Vnni));
            }
        }
        #[cfg(target_arch = "aarch64")]
        if std::arch::is_aarch64_feature_detected!("dotprod") {
            sets.push(Self(Set::Neon));
        }
        sets
    }

    /// The fastest set, unless `POLYSENSE_KERNEL` names another that the processor has.
    pub(crate) fn chosen() -> Self {
        let (sets, wish) = (Self::available(), std::env::var("POLYSENSE_KERNEL").unwrap_or_default());
        let named = sets.iter().find(|set| set.name().eq_ignore_ascii_case(&wish));
        named.or(sets.last()).copied().unwrap_or(Self(Set::Portable))
    }

    pub(crate) fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Set::Avx512Vnni => "avx512-vnni",
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => "avx2",
            #[cfg(target_arch = "aarch64")]
            Set::Neon => "neon",
            Set::Portable => "portable",
        }
    }

    /// What [`dot()`] expects to have been added to each activation. VNNI multiplies unsigned bytes by signed ones.
    pub(crate) fn activation_offset(self) -> u8 {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Set::Avx512Vnni => 128,
            _ => 0,
        }
    }
}

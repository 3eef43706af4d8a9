//! The C ABI, mirroring `include/polysense.h`, which states its rules. Plugins in Rust need only [`export!`].
//!
//! Results go back through the functions of a [`Reply`], which copy them. Returning buffers would be the
//! alternative, but it would make every C plugin manage memory and would freeze the shape of each result.
//!
//! [`export!`]: crate::export

#![allow(missing_docs, reason = "the header documents each field")]

mod guest;

use std::ffi::{c_char, c_int, c_void};

pub use guest::{Factory, Instance};

pub const VERSION: u32 = 1;
pub const ENTRY_POINT: &str = "polysense_plugin";
pub const WANT_DESCRIPTOR: u32 = 1;
pub const WANT_CONTEXT: u32 = 2;

/// Views a C array, which may be null when it is empty.
///
/// # Safety
/// Unless it is null, `data` must point to `length` values that last for `'a`.
#[inline]
pub unsafe fn slice<'a, T>(data: *const T, length: usize) -> &'a [T] {
    // SAFETY: the caller's promise.
    if data.is_null() || length == 0 { &[] } else { unsafe { std::slice::from_raw_parts(data, length) } }
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Text {
    pub data: *const u8,
    pub length: usize,
}

impl Text {
    #[inline]
    pub fn new(text: &str) -> Self {
        Self { data: text.as_ptr(), length: text.len() }
    }

    #[inline]
    pub fn optional(text: Option<&str>) -> Self {
        text.map_or(Self { data: std::ptr::null(), length: 0 }, Self::new)
    }
}

#[repr(C)]
pub struct Setup {
    pub size: usize,
    pub stage: Text,
    pub lang: Text,
    pub json: Text,
}

#[repr(C)]
pub struct Page {
    pub lang: Text,
    pub title: Text,
    pub wikitext: Text,
}

#[repr(C)]
pub struct Mention {
    pub start: usize,
    pub end: usize,
    pub prompt_with: Text,
}

#[repr(C)]
pub struct Passage {
    pub lang: Text,
    pub text: Text,
    pub mentions: *const Mention,
    pub mention_count: usize,
}

#[repr(C)]
pub struct Share {
    pub id: u32,
    pub p: f32,
}

impl Share {
    pub fn from_descriptor(descriptor: &[crate::TokenShare]) -> Vec<Self> {
        descriptor.iter().map(|share| Self { id: share.id, p: share.p }).collect()
    }

    pub fn to_descriptor(shares: &[Self]) -> crate::Descriptor {
        shares.iter().map(|share| crate::TokenShare::new(share.id, share.p)).collect()
    }
}

#[repr(C)]
pub struct Descriptor {
    pub shares: *const Share,
    pub share_count: usize,
}

#[repr(C)]
pub struct Sense {
    pub descriptors: *const Descriptor,
    pub descriptor_count: usize,
}

#[repr(C)]
pub struct Statistic {
    pub id: u32,
    pub mean: f32,
    pub std: f32,
}

#[repr(C)]
pub struct Reply {
    pub size: usize,
    pub host: *mut c_void,
    pub fail: unsafe extern "C" fn(&Reply, Text),
    pub page: unsafe extern "C" fn(&Reply, c_int),
    pub sentence: unsafe extern "C" fn(&Reply, Text),
    pub link: unsafe extern "C" fn(&Reply, usize, usize, Text, Text),
    pub category: unsafe extern "C" fn(&Reply, Text),
    pub dropped: unsafe extern "C" fn(&Reply, Text, u64),
    pub unknown_template: unsafe extern "C" fn(&Reply, Text, u64),
    pub space: unsafe extern "C" fn(&Reply, Text, usize),
    pub passage: unsafe extern "C" fn(&Reply),
    pub reading: unsafe extern "C" fn(&Reply, *const Share, usize, *const f32, usize),
    pub token: unsafe extern "C" fn(&Reply, Text),
    pub description: unsafe extern "C" fn(&Reply, *const usize, usize, *const Statistic, usize),
}

/// A [`Reply`] with the header's later fields, which the first release does not give.
#[repr(C)]
#[non_exhaustive]
pub struct FullReply {
    pub reply: Reply,
    pub detail: unsafe extern "C" fn(&Reply, Text, Text),
}

impl FullReply {
    /// Extends a reply, and corrects its size.
    pub fn new(reply: Reply, detail: unsafe extern "C" fn(&Reply, Text, Text)) -> Self {
        Self { reply: Reply { size: size_of::<Self>(), ..reply }, detail }
    }

    /// The start of the whole, for passing to a plugin.
    pub fn lend(&self) -> &Reply {
        std::ptr::from_ref(self).expose_provenance();
        &self.reply
    }

    /// # Safety
    /// `reply` must have as many bytes as it states.
    unsafe fn of(reply: &Reply) -> Option<&Self> {
        let whole = std::ptr::with_exposed_provenance(std::ptr::from_ref(reply).addr());
        // SAFETY: the caller's promise.
        (reply.size >= size_of::<Self>()).then(|| unsafe { &*whole })
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Table {
    pub abi_version: u32,
    pub size: u32,
    pub name: *const c_char,
    pub create: Option<unsafe extern "C" fn(&Setup, &Reply) -> *mut c_void>,
    pub destroy: Option<unsafe extern "C" fn(*mut c_void)>,
    pub extract: Option<unsafe extern "C" fn(*mut c_void, *const Page, usize, &Reply)>,
    pub space: Option<unsafe extern "C" fn(*mut c_void, &Reply)>,
    pub infer: Option<unsafe extern "C" fn(*mut c_void, *const Passage, usize, u32, &Reply)>,
    pub tokens: Option<unsafe extern "C" fn(*mut c_void, *const u32, usize, &Reply)>,
    pub describe: Option<unsafe extern "C" fn(*mut c_void, *const Sense, usize, &Reply)>,
}

// SAFETY: a table is never written to, and `name` points to constant text.
unsafe impl Sync for Table {}
// SAFETY: as above.
unsafe impl Send for Table {}

impl Table {
    /// A table that offers nothing.
    pub const EMPTY: Self = Self {
        abi_version: VERSION,
        size: size_of::<Self>() as u32,
        name: std::ptr::null(),
        create: None,
        destroy: None,
        extract: None,
        space: None,
        infer: None,
        tokens: None,
        describe: None,
    };
}

//! How records are kept. A provider needs only [`Collection`], and a [`Subset`] for each filter of a list.
//!
//! Beneath those are three plain containers, which keep every cost flat at a million records.
//! `docs/performance.md` measures each against the standard type.

mod chunked_vec;
mod collection;
mod index;
mod listing;
mod sorted_set;

pub use self::chunked_vec::ChunkedVec;
pub use self::collection::{Collection, IdTaken, Record, text_weight};
pub use self::index::{INDEX_WEIGHT, Index};
pub use self::listing::{Listing, Page, Place, Subset, skipped};
pub use self::sorted_set::SortedSet;

/// Where a record is stored. It never leaves or changes its slot.
pub type Slot = u32;

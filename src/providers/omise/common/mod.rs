//! What Omise's resources have in common.

mod branches;
mod kept;
mod lists;
mod money;
mod pages;
mod params;
mod resource;
mod routes;
mod search;

pub use self::branches::{list_branches, member_branches, read_branches, search_branches};
pub use self::kept::Kept;
pub use self::lists::List;
pub use self::money::{Amount, Currency, share};
pub use self::pages::{HOSTED, Page, hosted_url, payer_succeeds};
pub use self::params::{
    created_at, filled, flag, held, id_of, loose_text, merged_metadata, sentence, time, whole,
};
pub use self::resource::{
    Expandable, Resource, Scene, announce, export, export_views, id_from, new_id, respond,
};
pub use self::routes::{
    Handler, NOTHING, check_version, collection, list_route, member, operation, reads, retrieve_route,
};
pub use self::search::{Filter, Searchable, search, search_all, search_route};

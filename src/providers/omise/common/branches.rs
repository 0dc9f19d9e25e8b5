//! The error branches that every list, retrieve and search has.

use super::Resource;
use crate::contract::{Branches, Step};
use crate::providers::omise::errors::{
    BAD_REQUEST, INVALID_FILTER, INVALID_PAGE, INVALID_PER_PAGE, NOT_FOUND,
};

#[rustfmt::skip]
pub fn list_branches(branches: &mut Branches, setup: &[&Step], list: &Step) {
    branches.example(&[setup, &[list]].concat());
    for (title, explanation, query) in [
        ("Limit out of range", "limit is from 1 to 100.", "limit=101"),
        ("Negative offset", "offset counts the records to skip.", "offset=-1"),
        ("Unreadable date", "from and to are ISO 8601.", "from=soon"),
        ("Unknown order", "order is chronological or reverse_chronological.", "order=random"),
    ] {
        branches.error(BAD_REQUEST, title, explanation, &[setup, &[&list.query(query)]].concat());
    }
}

/// For a resource's list and its retrieve. No record is needed: each error comes before one is read.
pub fn read_branches<R: Resource>(branches: &mut Branches, list: &str) {
    list_branches(branches, &[], &Step::call(list));
    let get = Step::call(&format!("retrieve{}", R::NAME)).at(&[&format!("{}_test_unknown", R::PREFIX)]);
    member_branches::<R>(branches, &[], &get);
}

/// For an operation on the record that `setup` makes.
#[rustfmt::skip]
pub fn member_branches<R: Resource>(branches: &mut Branches, setup: &[&Step], step: &Step) {
    let (title, unknown) = (format!("Unknown {}", R::KIND), step.at(&[&format!("{}_test_unknown", R::PREFIX)]));
    branches.example(&[setup, &[step]].concat());
    branches.error(NOT_FOUND, &title, "A malformed id gets the same answer as an unknown one.", &[&unknown]);
}

/// `scope` is what the query starts with.
#[rustfmt::skip]
pub fn search_branches(branches: &mut Branches, operation: &str, scope: &str) {
    let search = |query: &str| Step::call(operation).query(&format!("{scope}{query}"));
    branches.example(&[&search("query=a")]);
    branches.error(INVALID_FILTER, "Unknown filter", "Each scope has filters of its own.", &[&search("filters%5Bcolour%5D=red")]);
    branches.error(INVALID_PAGE, "Bad page", "Pages count from 1.", &[&search("page=0")]);
    branches.error(INVALID_PER_PAGE, "Bad page size", "per_page is at least 1.", &[&search("per_page=0")]);
}

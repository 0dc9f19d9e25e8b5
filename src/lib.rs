//! paydouble.
#![allow(dead_code, unused)]

mod kit;
mod providers;
mod sandbox;

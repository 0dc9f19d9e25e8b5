//! Black-box tests: each talks to a sandbox through a real socket, a module per topic.

mod support;

mod accounts;
mod audit;
mod audit_workers;
mod catalogue;
mod clock;
mod control;
mod daya;
mod docs;
mod faults;
mod fixture_files;
mod fixtures;
mod http;
mod journal;
mod keys;
mod limits;
mod model;
mod omise;
mod omise_cards;
mod process;
mod rate_limit;
mod replay;
mod round_trip;
mod run;
mod run_as_parent;
mod secrets;
mod snapshots;
mod spherepay;
mod unserved;
mod webhook_receivers;
mod webhooks;
mod zerogate;
mod zerogate_sessions;

//! Black-box tests: each talks to a sandbox through a real socket, a module per topic.

mod support;

mod accounts;
mod audit;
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
mod limits;
mod model;
mod omise;
mod omise_cards;
mod process;
mod rate_limit;
mod replay;
mod run;
mod snapshots;
mod spherepay;
mod webhooks;
mod zerogate;
mod zerogate_sessions;

//! Signs that an account has several senders at once.
//!
//! A parallel worker's first try looks just like the retry of another's failure. So a finding that
//! no idempotency key proves is an error only while the traffic looks like that of one sender.

use std::collections::VecDeque;
use std::sync::Weak;
use std::time::Duration;

use super::Observation;
use crate::sandbox::journal::Outcome;
use crate::sandbox::pipeline::PeerSocket;

/// How long two requests that were under way together remain a sign of several senders.
const LINGERS: Duration = Duration::from_secs(60);
const CONNECTIONS: usize = 4;
const WRITES: usize = 32;

/// What an account's latest requests say of how many clients it has.
#[derive(Default)]
pub struct Concurrency {
    /// The connections that were last answered, the latest at the back.
    connections: VecDeque<(u64, Weak<dyn PeerSocket>)>,
    /// In real time: when the last answer was ready, and when a request last began before one was.
    last_answer: Duration,
    last_overlap: Option<Duration>,
    /// In real time: when the last successful read began.
    pub last_read: Duration,
    /// The fingerprints of the latest writes that were answered.
    writes: VecDeque<u64>,
}

impl Concurrency {
    pub fn note(&mut self, seen: &Observation<'_>) {
        let peer = seen.caller.peer;
        // A request that its client has left was no longer under way beside the retry.
        if seen.begun() < self.last_answer && seen.entry.outcome != Outcome::ClientLeft {
            self.last_overlap = Some(seen.entry.started);
        }
        // A client that gets no answer moves to another connection, and may leave this one open.
        self.connections.retain(|(id, _)| *id != peer.id);
        if seen.entry.outcome == Outcome::Answered {
            self.last_answer = self.last_answer.max(seen.real_end());
            push(&mut self.connections, (peer.id, peer.socket.clone()), CONNECTIONS);
        }
        if seen.operation.is_read() && !seen.failed() {
            self.last_read = seen.entry.started;
        }
        if let Some(fingerprint) = seen.entry.fingerprint.filter(|_| !seen.failed()) {
            push(&mut self.writes, fingerprint, WRITES);
        }
    }

    /// Whether somebody besides the sender of `seen` is using the account.
    pub fn is_crowded(&self, seen: &Observation<'_>) -> bool {
        let others =
            self.connections.iter().filter(|(id, socket)| *id != seen.caller.peer.id && is_open(socket));
        self.last_overlap.is_some_and(|at| seen.entry.started < at + LINGERS)
            || others.count() > usize::from(seen.takes_turns())
    }

    /// Whether the same write has lately been answered.
    pub fn has_answered(&self, seen: &Observation<'_>) -> bool {
        seen.entry.fingerprint.is_some_and(|fingerprint| self.writes.contains(&fingerprint))
    }
}

pub fn is_open(socket: &Weak<dyn PeerSocket>) -> bool {
    socket.upgrade().is_some_and(|socket| socket.is_open())
}

fn push<T>(latest: &mut VecDeque<T>, item: T, most: usize) {
    if latest.len() == most {
        latest.pop_front();
    }
    latest.push_back(item);
}

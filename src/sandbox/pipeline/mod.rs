//! One request, one pipeline:
//!
//! route → authenticate → journal → rate limit → fault (`before`) → decode → idempotency lookup →
//! validate → handler → record → fault (`after_commit`) → reply

mod admit;
mod answer;
mod authenticate;
mod caller;
mod commit;
mod exchange;
mod report;
mod route;
mod work;

use bytes::Bytes;
use futures_util::future::poll_immediate;
use hyper::Response;
use hyper::http::request::Parts;

pub use self::answer::Answer;
pub use self::caller::{Caller, Line, Peer};
use self::exchange::Exchange;
pub use self::route::{Route, split_prefix};
use self::work::Work;
use super::Sandbox;
use super::faults::{Connection, Fault, Fired, When};
use super::journal::Outcome;
use crate::kit::limits::SMALL_BYTES;
use crate::kit::provider::Provider;
use crate::kit::refusal::Failure;

/// Why a body could not be read.
pub type BodyError = (Failure, String);

/// What the server is to do with the connection.
pub enum Reply {
    Whole(Response<Bytes>),
    /// Send the head and half of the body, then close.
    Truncated(Response<Bytes>),
    /// Reset the TCP connection.
    Reset,
}

impl Sandbox {
    /// Serves one provider request. If the future is dropped, the journal says that the client left.
    pub async fn serve(
        &self,
        route: &Route<'_>,
        request: &Parts,
        caller: Caller<'_>,
        mut body: impl Future<Output = Result<Bytes, BodyError>> + Unpin,
    ) -> Reply {
        let mut exchange = Exchange::arrive(self, route, request, caller).await;
        let body = match poll_immediate(&mut body).await {
            Some(whole) => whole,
            None => {
                exchange.await_body();
                body.await
            }
        };
        exchange.is_slow |= body.as_ref().is_ok_and(|body| body.len() > SMALL_BYTES);
        match exchange.step(|exchange| exchange.begin(&body)).await {
            Begun::Done(response) => Reply::Whole(response),
            // Boxed, so that the many requests without a fault have a small future to move about.
            Begun::Faulted(faulted) => Box::pin(play_out(&mut exchange, *faulted)).await,
        }
    }
}

/// How far a request gets without waiting.
enum Begun<'a> {
    Done(Response<Bytes>),
    Faulted(Box<Faulted<'a>>),
}

struct Faulted<'a> {
    work: Work<'a>,
    fired: Fired,
    /// The answer of a write that has been made first.
    committed: Option<Answer>,
}

impl<'a> Exchange<'a> {
    /// This is one step, so that no decoded body, which is many times its size, lives through a wait.
    fn begin<'b>(&mut self, body: &'b Result<Bytes, BodyError>) -> Begun<'b>
    where
        'a: 'b,
    {
        let answer = match self.admit(body) {
            Err(refused) => *refused,
            Ok((work, None)) => self.commit(&work),
            Ok((mut work, Some(fired))) => {
                let committed = (fired.0.when == When::AfterCommit).then(|| self.commit(&work));
                work.forget_input();
                return Begun::Faulted(Box::new(Faulted { work, fired, committed }));
            }
        };
        Begun::Done(self.reply(answer, Outcome::Answered))
    }
}

/// Serves a request on which a fault has fired. The waits are outside the account's lock.
async fn play_out(exchange: &mut Exchange<'_>, faulted: Faulted<'_>) -> Reply {
    let Faulted { work, fired: (fault, dice), committed } = faulted;
    let delay = fault.delay(dice);
    if !delay.is_zero() || fault.connection == Some(Connection::Hang) {
        exchange.pause();
        tokio::time::sleep(delay).await;
        exchange.account.until_free().await;
    }
    match fault.connection {
        Some(Connection::Hang) => std::future::pending().await,
        Some(Connection::Reset) => {
            exchange.finish(Outcome::Reset);
            Reply::Reset
        }
        Some(Connection::Gateway) => Reply::Whole(exchange.reply(Answer::gateway(&fault), Outcome::Answered)),
        Some(Connection::Truncate) => {
            // Before the commit there is no reply to cut, so a server error stands in for one.
            let whole = committed.unwrap_or_else(|| exchange.outage());
            Reply::Truncated(exchange.reply(Answer { faulted: true, ..whole }, Outcome::Truncated))
        }
        None => {
            let answer = match injected(exchange, &fault, work.provider).or(committed) {
                Some(answer) => answer,
                None => {
                    let decode_and_commit = move |exchange: &mut Exchange<'_>| {
                        work.input();
                        exchange.commit(&work)
                    };
                    exchange.step(decode_and_commit).await
                }
            };
            Reply::Whole(exchange.reply(answer, Outcome::Answered))
        }
    }
}

/// The error that a fault answers with. One that only delays has none.
fn injected(exchange: &Exchange<'_>, fault: &Fault, provider: &Provider) -> Option<Answer> {
    let answer = exchange.refusal(&fault.refusal(provider)?);
    Some(Answer { retry_after: fault.retry_after(answer.status), faulted: true, ..answer })
}

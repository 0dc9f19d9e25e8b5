//! `retry_too_soon` and `no_backoff`: how long a client waits after a failure.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use super::episode::{Analysis, Episode, Retry, Sending};
use super::finding::WORKERS;
use super::{Findings, Rule};

/// Timers may fire this much early.
const SLACK: Duration = Duration::from_millis(20);
/// A shorter wait is no backoff.
const PAUSE: Duration = Duration::from_millis(50);
const HASTY_RETRIES: usize = 3;
/// How long past its wait a failure can still get a patient repeat. A later one is a new request.
const PATIENCE: Duration = Duration::from_secs(60);

/// The kindest account of an episode: as many failures as possible were waited out and repeated,
/// and whatever came sooner was another worker's.
struct Patience {
    /// For each sending: whether it is a failure that got no patient repeat.
    is_left: Vec<bool>,
    /// And whether it is the patient repeat of one.
    is_repeat: Vec<bool>,
}

pub fn judge(episode: &Episode, analysis: &Analysis, findings: &mut Findings) {
    too_soon(episode, analysis, findings);
    if Patience::of(episode, analysis, |sending| sending.failed.then_some(PAUSE)).is_left.contains(&true) {
        hasty_runs(episode, analysis, findings);
        hasty_crowd(episode, analysis, findings);
    }
}

fn too_soon(episode: &Episode, analysis: &Analysis, findings: &mut Findings) {
    let due = |sending: &Sending| sending.retry_after.map(|wait| wait.saturating_sub(SLACK));
    let Patience { is_left, is_repeat } = Patience::of(episode, analysis, due);
    // Workers that wait, retry and then give up leave only such retries unanswered.
    let ran_out_of_tries = is_left.iter().zip(&is_repeat).all(|(left, repeat)| !left || *repeat);
    let workers = is_repeat.iter().filter(|repeat| !**repeat).count();
    let are_workers = ran_out_of_tries && episode.crowded && workers <= episode.connections();

    let is_hasty =
        |retry: &&Retry| due(&episode.sendings[retry.failure]).is_some_and(|due| wait(episode, retry) < due);
    // Workers that start together overlap, so on one connection a success at once is seldom theirs.
    let is_prompt = |retry: &Retry| {
        analysis.has_one_sender && wait(episode, retry) < SLACK && !episode.sendings[retry.repeat].failed
    };
    for retry @ &Retry { failure, repeat } in analysis.retries.iter().filter(is_hasty) {
        let (has_same_key, is_unexplained) =
            (analysis.key_before[repeat].is_some(), is_left[failure] || is_left[repeat]);
        let is_sure = match has_same_key {
            true if is_unexplained || analysis.has_one_sender => true,
            false if is_unexplained && !are_workers => analysis.has_one_sender && !ran_out_of_tries,
            // Where tries have run out, what is left unanswered is far from what came too soon.
            false if is_left.contains(&true) && ran_out_of_tries && !are_workers => false,
            false if is_prompt(retry) => false,
            _ => continue,
        };
        let message = format!(
            "{} was sent again after {} ms, but Retry-After was {} s.",
            episode.label(),
            wait(episode, retry).as_millis(),
            episode.sendings[failure].retry_after.unwrap_or_default().as_secs()
        );
        findings.raise(
            episode
                .finding(Rule::RetryTooSoon, 0, message, &[failure, repeat])
                .doubted((!is_sure).then_some(WORKERS)),
        );
    }
}

/// Follows the retries of one sender, or of one key.
fn hasty_runs(episode: &Episode, analysis: &Analysis, findings: &mut Findings) {
    // The hasty retries in a row that led to each sending.
    let mut runs = HashMap::<usize, Vec<Retry>>::new();
    for retry in &analysis.retries {
        let is_followed = analysis.has_one_sender || analysis.key_before[retry.repeat].is_some();
        if !is_followed || !is_at_once(episode, retry) {
            continue;
        }
        let mut run = runs.remove(&retry.failure).unwrap_or_default();
        run.push(*retry);
        if run.len() == HASTY_RETRIES {
            // Short waits that double, as a test's own configuration may make them, are backoff.
            let grows = |pair: &[Retry]| {
                wait(episode, &pair[1]) >= wait(episode, &pair[0]) * 4 / 3 + Duration::from_millis(1)
            };
            if !run.windows(2).all(grows) {
                raise_no_backoff(episode, &run, findings);
            }
            run.remove(0);
        }
        runs.insert(retry.repeat, run);
    }
}

/// Workers without keys cannot be followed one by one. But if they retried at once more often than
/// there can be workers to share it out among, one of them did so three times.
fn hasty_crowd(episode: &Episode, analysis: &Analysis, findings: &mut Findings) {
    if analysis.has_one_sender {
        return;
    }
    let sendings = &episode.sendings;
    let is_pause = |pair: &[Sending]| pair[1].arrived.saturating_sub(pair[0].ended) >= PAUSE;
    let burst = sendings.windows(2).position(is_pause).map_or(sendings.len(), |before| before + 1);
    let is_hasty = |retry: &Retry| {
        retry.repeat < burst && analysis.key_before[retry.repeat].is_none() && is_at_once(episode, retry)
    };
    let hasty: Vec<Retry> = analysis.retries.iter().copied().filter(is_hasty).collect();
    let successes = sendings.iter().filter(|sending| !sending.failed).count();
    let workers = successes.max(sendings.len() - burst).max(episode.connections() - 1).max(1);
    if hasty.len() >= HASTY_RETRIES * workers {
        raise_no_backoff(episode, &hasty[..HASTY_RETRIES], findings);
    }
}

fn raise_no_backoff(episode: &Episode, run: &[Retry], findings: &mut Findings) {
    let longest = run.iter().map(|retry| wait(episode, retry)).max().unwrap_or_default().as_millis() + 1;
    let message = format!(
        "{} failed and was retried {HASTY_RETRIES} times in a row, each within {longest} ms.",
        episode.label()
    );
    let shown: Vec<usize> =
        run.iter().map(|retry| retry.failure).chain(run.last().map(|last| last.repeat)).collect();
    findings.raise(episode.finding(Rule::NoBackoff, 0, message, &shown));
}

fn wait(episode: &Episode, retry: &Retry) -> Duration {
    episode.sendings[retry.repeat].arrived.saturating_sub(episode.sendings[retry.failure].ended)
}

/// Haste after a `Retry-After` is the other rule's.
fn is_at_once(episode: &Episode, retry: &Retry) -> bool {
    episode.sendings[retry.failure].retry_after.is_none() && wait(episode, retry) < PAUSE
}

impl Patience {
    /// `due` is the wait that a sending calls for, if it calls for one.
    fn of(episode: &Episode, analysis: &Analysis, due: impl Fn(&Sending) -> Option<Duration>) -> Patience {
        let sendings = &episode.sendings;
        let ready =
            |(at, sending): (usize, &Sending)| Some((sending.ended.saturating_add(due(sending)?), at));
        let mut failures: Vec<(Duration, usize)> = sendings.iter().enumerate().filter_map(ready).collect();
        failures.sort_unstable();

        let mut patience =
            Patience { is_left: vec![false; sendings.len()], is_repeat: vec![false; sendings.len()] };
        let mut queues = HashMap::<Option<u64>, VecDeque<(Duration, usize)>>::new();
        for (ready, failure) in failures {
            patience.is_left[failure] = true;
            queues.entry(analysis.key_after[failure]).or_default().push_back((ready, failure));
        }
        for (at, sending) in sendings.iter().enumerate() {
            let Some(queue) = queues.get_mut(&analysis.key_before[at]) else { continue };
            while queue.pop_front_if(|(ready, _)| ready.saturating_add(PATIENCE) <= sending.arrived).is_some()
            {
            }
            if let Some((_, failure)) = queue.pop_front_if(|(ready, _)| *ready <= sending.arrived) {
                (patience.is_left[failure], patience.is_repeat[at]) = (false, true);
            }
        }
        patience
    }
}

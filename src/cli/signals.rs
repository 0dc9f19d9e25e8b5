//! Waiting for signals, and passing them on. Elsewhere than Unix there is only Ctrl-C.

use tokio::runtime::Runtime;

pub use self::os::{FORWARDED, STOP, Signals, exit_code, forward};

/// A small runtime for the main thread. The server has its own.
pub fn runtime() -> Result<Runtime, String> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
    runtime.map_err(|error| format!("cannot start the runtime: {error}"))
}

#[cfg(unix)]
mod os {
    use std::os::unix::process::ExitStatusExt;
    use std::process::ExitStatus;
    use std::task::Poll;

    use rustix::process::{Pid, Signal, kill_process};
    use tokio::signal::unix;

    pub const STOP: &[Signal] = &[Signal::TERM, Signal::INT];
    pub const FORWARDED: &[Signal] =
        &[Signal::TERM, Signal::INT, Signal::HUP, Signal::QUIT, Signal::USR1, Signal::USR2];

    pub struct Signals(Vec<(Signal, unix::Signal)>);

    impl Signals {
        pub async fn listen(wanted: &[Signal]) -> Result<Signals, String> {
            let listen =
                |signal: &Signal| Ok((*signal, unix::signal(unix::SignalKind::from_raw(signal.as_raw()))?));
            let streams: std::io::Result<_> = wanted.iter().map(listen).collect();
            streams.map(Signals).map_err(|error| format!("cannot listen for signals: {error}"))
        }

        pub async fn next(&mut self) -> Signal {
            std::future::poll_fn(|cx| {
                let arrived = self
                    .0
                    .iter_mut()
                    .find_map(|(signal, stream)| stream.poll_recv(cx).is_ready().then_some(*signal));
                arrived.map_or(Poll::Pending, Poll::Ready)
            })
            .await
        }
    }

    pub fn forward(signal: Signal, child: u32) {
        if let Some(child) = i32::try_from(child).ok().and_then(Pid::from_raw) {
            _ = kill_process(child, signal);
        }
    }

    /// As a shell reports it: 128 and the signal's number for a process that a signal ended.
    pub fn exit_code(status: ExitStatus) -> u8 {
        status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8
    }
}

#[cfg(not(unix))]
mod os {
    pub const STOP: &[()] = &[];
    pub const FORWARDED: &[()] = &[];

    pub struct Signals;

    impl Signals {
        pub async fn listen(_: &[()]) -> Result<Signals, String> {
            Ok(Signals)
        }

        pub async fn next(&mut self) {
            _ = tokio::signal::ctrl_c().await;
        }
    }

    /// The console has already sent Ctrl-C to the child.
    pub fn forward((): (), _child: u32) {}

    pub fn exit_code(status: std::process::ExitStatus) -> u8 {
        status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1)
    }
}

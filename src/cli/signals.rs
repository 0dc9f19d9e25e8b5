//! Waiting to be told to stop: by SIGTERM or SIGINT, or elsewhere than Unix by Ctrl-C.

#[cfg(unix)]
pub struct Stop(signal_hook::iterator::Signals);

#[cfg(unix)]
impl Stop {
    pub fn listen() -> Result<Stop, String> {
        use signal_hook::consts::{SIGINT, SIGTERM};
        Stop::listen_for([SIGTERM, SIGINT])
    }

    pub fn listen_for(signals: impl IntoIterator<Item = i32>) -> Result<Stop, String> {
        signal_hook::iterator::Signals::new(signals).map(Stop).map_err(cannot_listen)
    }

    pub fn also_when_stdin_closes(&self) -> Result<(), String> {
        let handle = self.0.handle();
        after_stdin(move || handle.close())
    }

    pub fn has_come(&mut self) -> bool {
        self.0.pending().next().is_some()
    }

    pub fn wait(mut self) {
        self.0.forever().next();
    }
}

#[cfg(any(test, not(unix)))]
#[cfg_attr(unix, expect(dead_code, reason = "built with the tests, so that Unix checks it too"))]
pub mod portable {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    pub struct Stop(Arc<AtomicBool>);

    impl Stop {
        pub fn listen() -> Result<Stop, String> {
            let told = Arc::default();
            let registered = signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::clone(&told));
            registered.map(|_| Stop(told)).map_err(super::cannot_listen)
        }

        pub fn also_when_stdin_closes(&self) -> Result<(), String> {
            let told = self.0.clone();
            super::after_stdin(move || told.store(true, Ordering::Relaxed))
        }

        pub fn has_come(&mut self) -> bool {
            self.0.load(Ordering::Relaxed)
        }

        pub fn wait(mut self) {
            while !self.has_come() {
                std::thread::sleep(std::time::Duration::from_millis(50));
            }
        }
    }
}

#[cfg(not(unix))]
pub use self::portable::Stop;

fn after_stdin(then: impl FnOnce() + Send + 'static) -> Result<(), String> {
    let thread = std::thread::Builder::new().spawn(|| {
        _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
        then();
    });
    thread.map(drop).map_err(|error| format!("cannot start the thread that reads stdin: {error}"))
}

pub fn cannot_listen(error: std::io::Error) -> String {
    format!("cannot listen for signals: {error}")
}

//! Waiting to be told to stop: by SIGTERM or SIGINT, or elsewhere than Unix by Ctrl-C.

#[cfg(unix)]
pub struct Stop(signal_hook::iterator::Signals);

#[cfg(unix)]
impl Stop {
    pub fn listen() -> Result<Stop, String> {
        use signal_hook::consts::{SIGINT, SIGTERM};
        signal_hook::iterator::Signals::new([SIGTERM, SIGINT]).map(Stop).map_err(cannot_listen)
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

        pub fn wait(self) {
            while !self.0.load(Ordering::Relaxed) {
                std::thread::sleep(std::time::Duration::from_millis(50));
            }
        }
    }
}

#[cfg(not(unix))]
pub use self::portable::Stop;

pub fn cannot_listen(error: std::io::Error) -> String {
    format!("cannot listen for signals: {error}")
}

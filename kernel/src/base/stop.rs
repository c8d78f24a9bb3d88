//! The flag that long calls poll.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::Arc;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Signal {
    raised: AtomicBool,
    deadline: Option<Instant>,
    parent: Option<Stop>,
}

/// Set by hand, by a deadline, or by a parent. Clones share one flag.
#[derive(Clone, Default)]
pub struct Stop(Arc<Signal>);

impl Stop {
    pub fn new(seconds: Option<f64>, parent: Option<Stop>) -> Stop {
        let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
        let deadline = duration.and_then(|duration| Instant::now().checked_add(duration));
        Stop(Arc::new(Signal { raised: AtomicBool::new(false), deadline, parent }))
    }

    pub fn set(&self) {
        self.0.raised.store(true, Ordering::Relaxed);
    }

    pub fn is_set(&self) -> bool {
        self.0.raised.load(Ordering::Relaxed)
            || self.0.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || self.0.parent.as_ref().is_some_and(Stop::is_set)
    }

    /// For a library's call that cannot be stopped. On a stop it is left to end by itself, and this gives None.
    pub fn abandoning<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new().spawn(move || sender.send(work()).is_ok()).ok()?;
        while !self.is_set() {
            match receiver.recv_timeout(POLL) {
                Err(RecvTimeoutError::Timeout) => (),
                ended => return ended.ok(),
            }
        }
        None
    }
}

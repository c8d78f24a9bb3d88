//! How far a long task has come, for another thread to show.

use std::sync::atomic::{AtomicU32, Ordering};

#[derive(Default)]
pub struct Meter(AtomicU32);

impl Meter {
    pub fn set(&self, share: f32) {
        self.0.store(share.to_bits(), Ordering::Relaxed);
    }

    pub fn share(&self) -> f32 {
        f32::from_bits(self.0.load(Ordering::Relaxed))
    }
}

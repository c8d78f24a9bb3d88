//! VeriPB panics on an overflow, on a failed write and on some malformed proofs. Each becomes one line.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::Failure;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
}

pub struct Panic(String);

impl Panic {
    pub fn failure(&self, place: &str) -> Failure {
        let system_error = self.0.split_once("Os { code:").and_then(|(_, error)| error.split('"').nth(1));
        Failure::NoVerdict(if self.0.ends_with("with overflow") {
            format!("a number overflows in VeriPB {place}")
        } else if let Some(cause) = system_error {
            format!("cannot write the elaborated proof to the temporary folder: {cause}")
        } else {
            format!("VeriPB fails {place}: {}", self.0)
        })
    }
}

/// Whatever `work` has changed before a panic may serve only to say where that was.
pub fn caught<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    static SILENCED: Once = Once::new();
    SILENCED.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_CATCHING.get() {
                report(panic);
            }
        }));
    });
    IS_CATCHING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CATCHING.set(false);
    outcome.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        Panic(text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message").into())
    })
}

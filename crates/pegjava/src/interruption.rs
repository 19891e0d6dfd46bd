//! Lets a command clean up before Ctrl-C, or another request to stop, ends the process.

use signal_hook::consts::TERM_SIGNALS;
use signal_hook::{flag, low_level};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Notes the signal that has asked the process to end.
#[derive(Default)]
pub struct Interruption {
    has_come: Arc<AtomicBool>,
    signal: Arc<AtomicUsize>,
}

impl Interruption {
    /// From now on the first such signal only sets the flag. A second one ends the process.
    pub fn watch() -> Interruption {
        let watcher = Interruption::default();
        #[cfg_attr(not(unix), expect(unused_mut, reason = "only Unix has hangups"))]
        let mut signals = TERM_SIGNALS.to_vec();
        // Under `nohup` a hangup must stay ignored, and standard error is then no terminal.
        #[cfg(unix)]
        if std::io::IsTerminal::is_terminal(&std::io::stderr()) {
            signals.push(signal_hook::consts::SIGHUP);
        }
        // A signal that cannot be watched keeps its usual effect.
        for signal in signals {
            _ = flag::register_conditional_default(signal, watcher.flag());
            _ = flag::register_usize(signal, watcher.signal.clone(), signal as usize);
            _ = flag::register(signal, watcher.flag());
        }
        watcher
    }

    pub fn flag(&self) -> Arc<AtomicBool> {
        self.has_come.clone()
    }

    /// If a signal has come, ends the process as that would have.
    pub fn pass_on(self) {
        if self.has_come.load(Ordering::Relaxed) {
            _ = low_level::emulate_default_handler(self.signal.load(Ordering::Relaxed) as i32);
        }
    }
}

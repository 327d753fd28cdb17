use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

/// A line that a terminal rewrites in place, and that a log gets now and then.
pub struct Progress {
    is_terminal: bool,
    last_shown: Instant,
}

impl Progress {
    pub fn new() -> Self {
        Self { is_terminal: io::stderr().is_terminal(), last_shown: Instant::now() }
    }

    pub fn show(&mut self, done: usize) {
        let (pause, end) =
            if self.is_terminal { (Duration::from_millis(100), '\r') } else { (Duration::from_secs(2), '\n') };
        if self.last_shown.elapsed() >= pause {
            self.last_shown = Instant::now();
            eprint!("Checking: {done} files{end}");
        }
    }

    pub fn clear(&self) {
        if self.is_terminal {
            eprint!("\x1b[K");
        }
    }
}

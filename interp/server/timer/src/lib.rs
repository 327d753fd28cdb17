//! One thread for each process, which raises a request's flag when its time is up. Loops read the flag, and never the
//! clock.
//!
//! The thread starts with the first alarm, so there is none in httpd's parent, nor in a program without a time limit.
//! It sleeps until the earliest alarm, and setting a later one does not wake it: a request pays for two stores.

#![forbid(unsafe_code)]

mod alarm;
mod aside;
mod clock;
mod thread;

pub use alarm::Alarm;
pub use aside::{spawn, wait_for, without_signals};

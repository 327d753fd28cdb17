//! Interrupts a client library's call at a deadline. A socket's timeout would not do: it starts anew with every byte.
//!
//! One thread serves the process. It starts with the first deadline, and sleeps while nothing is watched.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, LazyLock, Mutex, Weak};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use parser3_host::limits::Deadline;

use crate::lock;

const ROUND: Duration = Duration::from_millis(50);
/// An interruption is missed if it comes just before the library starts to listen.
const REPEAT: Duration = Duration::from_millis(200);

static WATCHDOGS: Mutex<Vec<Weak<Orders>>> = Mutex::new(Vec::new());
static IS_AWAKE: AtomicBool = AtomicBool::new(false);
static THREAD: LazyLock<Option<Thread>> = LazyLock::new(|| parser3_timer::spawn("parser3-watch", run).ok());

struct Orders {
    /// Locked while `interrupt` runs, so that it cannot outlast its [`Watch`].
    due: Mutex<Option<Instant>>,
    interrupt: Box<dyn Fn() + Send + Sync>,
}

pub(crate) struct Watchdog(Arc<Orders>);

/// The interruption comes only while this lives.
pub(crate) struct Watch(Arc<Orders>);

impl Watchdog {
    /// `interrupt` is called on another thread.
    pub fn new(interrupt: impl Fn() + Send + Sync + 'static) -> Self {
        let orders = Arc::new(Orders { due: Mutex::new(None), interrupt: Box::new(interrupt) });
        let mut watchdogs = lock(&WATCHDOGS);
        watchdogs.retain(|orders| orders.strong_count() > 0);
        watchdogs.push(Arc::downgrade(&orders));
        Self(orders)
    }

    #[must_use]
    pub fn watch(&self, deadline: Deadline) -> Option<Watch> {
        *lock(&self.0.due) = Some(deadline.instant()?);
        if !IS_AWAKE.load(SeqCst) && !IS_AWAKE.swap(true, SeqCst) {
            THREAD.iter().for_each(Thread::unpark);
        }
        Some(Watch(Arc::clone(&self.0)))
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        *lock(&self.0.due) = None;
    }
}

fn run() {
    loop {
        thread::sleep(ROUND);
        IS_AWAKE.store(false, SeqCst);
        let all: Vec<_> = lock(&WATCHDOGS).iter().filter_map(Weak::upgrade).collect();
        if all.into_iter().map(look_at).filter(|&is_watched| is_watched).count() > 0 {
            IS_AWAKE.store(true, SeqCst);
        } else {
            thread::park();
        }
    }
}

/// Tells whether a call is being watched.
fn look_at(orders: Arc<Orders>) -> bool {
    let has_come = |due: Option<Instant>| due.is_some_and(|due| due <= Instant::now());
    let Ok(due) = orders.due.try_lock().map(|due| *due) else { return true };
    if has_come(due) {
        // An ODBC driver may take its time over it.
        let _ = parser3_timer::spawn("parser3-stop", move || {
            let mut due = lock(&orders.due);
            if has_come(*due) {
                (orders.interrupt)();
                *due = Some(Instant::now() + REPEAT);
            }
        });
    }
    due.is_some()
}

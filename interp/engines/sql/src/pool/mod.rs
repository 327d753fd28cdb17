//! One bounded pool for each connect string, shared by the threads of a process.
//!
//! r2d2 manages places rather than connections: the request that takes an empty place connects on its own thread.
//! So a wrong password fails at once, a host that hangs delays only its own requests, and one background thread,
//! started on first use, is enough for all the pools.

mod crowding;
mod slot;

use std::convert::Infallible;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};
use std::time::{Duration, Instant, SystemTime};

use parser3_host::limits::Deadline;
use scheduled_thread_pool::ScheduledThreadPool;

use self::crowding::Queue;
use self::slot::Slots;
pub(crate) use self::slot::{Claim, Parked, Slot};
use crate::driver::{Connection, Source};
use crate::error::{Error, Result};
use crate::{Driver, hide_password, lock, split_protocol};

const MAX_POOLS: usize = 256;
const IDLE_TIMEOUT: Duration = Duration::from_secs(60);
/// r2d2 wakes no one when a place comes back empty, so a waiting request looks again this often.
const RETRY: Duration = Duration::from_millis(20);

/// The most recently used pool is the last.
static POOLS: Mutex<Vec<Arc<Pool>>> = Mutex::new(Vec::new());

static HOUSEKEEPER: LazyLock<Arc<ScheduledThreadPool>> = LazyLock::new(|| {
    let start = || ScheduledThreadPool::builder().num_threads(1).thread_name_pattern("parser3-sql").build();
    let housekeeper = parser3_timer::without_signals(start);
    housekeeper.execute_with_fixed_delay(crowding::LOOK_OUT_EVERY, crowding::LOOK_OUT_EVERY, crowding::look_out);
    Arc::new(housekeeper)
});

pub(crate) struct Pool {
    driver: Driver,
    url: Vec<u8>,
    /// The folder that a SQLite file's name starts from.
    document_root: PathBuf,
    pub source: Source,
    places: OnceLock<r2d2::Pool<Places>>,
    pub slots: Arc<Slots>,
    queue: Queue,
    counters: Counters,
}

#[derive(Default)]
struct Counters {
    opened: AtomicU64,
    failed: AtomicU64,
    checkouts: AtomicU64,
    timeouts: AtomicU64,
    last_used: AtomicU64,
}

pub(crate) struct Places(Arc<Slots>);

/// The right to one of a pool's connections. Dropping it hands it back.
pub(crate) type Place = r2d2::PooledConnection<Places>;

impl r2d2::ManageConnection for Places {
    type Connection = Arc<Slot>;
    type Error = Infallible;

    fn connect(&self) -> std::result::Result<Arc<Slot>, Infallible> {
        Ok(self.0.add())
    }

    fn is_valid(&self, _: &mut Arc<Slot>) -> std::result::Result<(), Infallible> {
        Ok(())
    }

    fn has_broken(&self, slot: &mut Arc<Slot>) -> bool {
        !slot.holds(Parked::is_idle)
    }
}

impl Pool {
    pub fn find(driver: Driver, url: &[u8], document_root: &Path) -> Result<Arc<Self>> {
        let mut pools = lock(&POOLS);
        let pool = match pools.iter().rposition(|pool| pool.serves(driver, url, document_root)) {
            Some(index) => pools.remove(index),
            None => Arc::new(Self::new(driver, url, document_root)?),
        };
        pools.push(Arc::clone(&pool));
        let evicted = (pools.len() > MAX_POOLS).then(|| pools.remove(0));
        // Closing its connections may be slow.
        drop(pools);
        drop(evicted);
        Ok(pool)
    }

    fn new(driver: Driver, url: &[u8], document_root: &Path) -> Result<Self> {
        let (_, address) =
            split_protocol(url).ok_or_else(|| Error::connect("connection string must start with protocol://"))?;
        let source = driver.source(address, document_root)?;
        let (url, document_root) = (url.to_vec(), document_root.to_owned());
        Ok(Self {
            driver,
            url,
            document_root,
            source,
            places: OnceLock::new(),
            slots: Arc::default(),
            queue: Queue::default(),
            counters: Counters::default(),
        })
    }

    pub fn serves(&self, driver: Driver, url: &[u8], document_root: &Path) -> bool {
        self.driver == driver && self.url == url && (driver != Driver::Sqlite || self.document_root == document_root)
    }

    pub fn url(&self) -> &[u8] {
        &self.url
    }

    /// Takes a place. A request that holds other places must not wait, or two of them could wait for each other:
    /// when the pool is full it gets `None`, and connects outside the pool.
    pub fn take_place(&self, may_wait: bool, deadline: Deadline) -> Result<Option<Place>> {
        if self.source.is_private {
            return Ok(None);
        }
        let places = self.places.get_or_init(|| {
            r2d2::Pool::builder()
                .thread_pool(Arc::clone(&HOUSEKEEPER))
                .max_size(self.source.options.pool_size)
                .min_idle(Some(0))
                .idle_timeout(Some(IDLE_TIMEOUT))
                .max_lifetime(None)
                .test_on_check_out(false)
                .build_unchecked(Places(Arc::clone(&self.slots)))
        });
        self.counters.checkouts.fetch_add(1, Relaxed);
        if let Some(place) = places.try_get() {
            return Ok(Some(place));
        }
        let (size, patience) = (self.source.options.pool_size, self.source.options.pool_timeout);
        let start = Instant::now();
        loop {
            // A pool that has room may still take a moment, for r2d2 makes a new place on its own thread.
            let is_full = places.state().connections >= size;
            if deadline.has_passed() {
                return Err(Error::out_of_time());
            } else if is_full && !may_wait {
                return Ok(None);
            } else if is_full && start.elapsed() >= patience {
                self.counters.timeouts.fetch_add(1, Relaxed);
                return Err(Error::connect(format!(
                    "all {size} connections of the pool stayed busy for {} s (see the connect options pool_size and pool_timeout)",
                    patience.as_secs_f64()
                )));
            } else if let Ok(place) = places.get_timeout(deadline.cap(RETRY)) {
                return Ok(Some(place));
            }
        }
    }

    pub fn connect(&self, deadline: Deadline) -> Result<Box<dyn Connection>> {
        // Nobody passes those who already wait for the server.
        let connection = match self.queue.refusal().map_or_else(|| self.open(deadline), Err) {
            Err(refusal) if refusal.is_crowding => self.wait_for_room(refusal, deadline),
            connection => connection,
        };
        connection.map_err(|error| {
            self.counters.failed.fetch_add(1, Relaxed);
            self.counters.timeouts.fetch_add(error.is_crowding.into(), Relaxed);
            if deadline.has_passed() { Error::out_of_time() } else { error.while_connecting() }
        })
    }

    fn open(&self, deadline: Deadline) -> Result<Box<dyn Connection>> {
        (self.source.open)(deadline).inspect(|_| _ = self.counters.opened.fetch_add(1, Relaxed))
    }

    pub fn note_use(&self) {
        self.counters.last_used.store(SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs()), Relaxed);
    }
}

/// The figures of one pool in this process.
#[derive(Clone, Debug)]
pub struct PoolStatistics {
    /// The connect string without its user and password.
    pub url: Vec<u8>,
    pub size_limit: u32,
    pub busy: u32,
    pub idle: u32,
    /// How many times a request took a connection.
    pub checkouts: u64,
    /// How many connections were made.
    pub opened: u64,
    /// How many attempts to connect failed.
    pub failed: u64,
    /// How many requests gave up waiting for a connection.
    pub timeouts: u64,
    /// In seconds since 1970, or 0 for a pool that never connected.
    pub last_used: u64,
}

pub fn pool_statistics() -> Vec<PoolStatistics> {
    let describe = |pool: &Arc<Pool>| {
        let state = pool.places.get().map(r2d2::Pool::state);
        let (all, free) = state.map_or((0, 0), |state| (state.connections, state.idle_connections));
        PoolStatistics {
            url: hide_password(&pool.url),
            size_limit: pool.source.options.pool_size,
            busy: all - free,
            idle: pool.slots.all().iter().filter(|slot| slot.holds(Parked::is_idle)).count() as u32,
            checkouts: pool.counters.checkouts.load(Relaxed),
            opened: pool.counters.opened.load(Relaxed),
            failed: pool.counters.failed.load(Relaxed),
            timeouts: pool.counters.timeouts.load(Relaxed),
            last_used: pool.counters.last_used.load(Relaxed),
        }
    };
    lock(&POOLS).iter().map(describe).collect()
}

//! The figures of the whole server, in memory that all of its processes share.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, SystemTime};

use parser3_host::profile::{Frame, Kind, Place, Profile};
use serde_json::{Value, json};

use crate::record::Record;

/// The upper bounds of the latency histogram, in microseconds. One more bucket takes the rest.
pub(crate) const BUCKETS: [u64; 13] =
    [100, 250, 500, 1_000, 2_500, 5_000, 10_000, 25_000, 50_000, 100_000, 250_000, 1_000_000, 10_000_000];

/// Each thread counts in one of these, so that threads do not fight over a cache line.
const SHARDS: usize = 64;
const SHARD_WORDS: usize = 16;
const ERRORS: usize = BUCKETS.len() + 1;
const MICROSECONDS: usize = ERRORS + 1;

const SLOW_PAGES: usize = 15;
const PAGE_WORDS: usize = 64;
const PROFILES: usize = 20;
const PROFILE_WORDS: usize = 32 << 10;
/// The longest calls of a profile are kept. This many fit in a record however long their names.
const KEPT_FRAMES: usize = 400;

#[derive(Clone, Copy)]
pub struct Scoreboard<'a> {
    shards: &'a [AtomicU64],
    /// For each slow page, the hash of its name and its longest time.
    slow_times: &'a [[AtomicU64; 2]],
    slow_names: &'a [[AtomicU64; PAGE_WORDS]],
    profiles: &'a [[AtomicU64; PROFILE_WORDS]],
    started: &'a AtomicU64,
    next_shard: &'a AtomicU64,
    profile_count: &'a AtomicU64,
}

pub(crate) struct Totals {
    pub uptime: Duration,
    pub requests: u64,
    pub errors: u64,
    pub time: Duration,
    /// How many requests fell in each of [`BUCKETS`], and beyond them.
    pub histogram: Vec<u64>,
}

pub(crate) struct StoredProfile {
    pub id: u64,
    pub request: String,
    pub age: Duration,
    pub profile: Profile,
}

impl<'a> Scoreboard<'a> {
    /// How much zeroed memory [`Self::over`] needs.
    pub const WORDS: usize = SHARDS * SHARD_WORDS + SLOW_PAGES * (2 + PAGE_WORDS) + PROFILES * PROFILE_WORDS + 3;

    pub fn over(words: &'a [AtomicU64]) -> Option<Self> {
        let (shards, rest) = words.split_at_checked(SHARDS * SHARD_WORDS)?;
        let (slow_times, rest) = rest.split_at_checked(SLOW_PAGES * 2)?;
        let (slow_names, rest) = rest.split_at_checked(SLOW_PAGES * PAGE_WORDS)?;
        let (profiles, rest) = rest.split_at_checked(PROFILES * PROFILE_WORDS)?;
        let [started, next_shard, profile_count] = rest else { return None };
        if started.load(Relaxed) == 0 {
            started.store(now(), Relaxed);
        }
        let (slow_times, slow_names, profiles) =
            (slow_times.as_chunks().0, slow_names.as_chunks().0, profiles.as_chunks().0);
        Some(Self { shards, slow_times, slow_names, profiles, started, next_shard, profile_count })
    }

    pub fn count(self, page: &[u8], time: Duration, failed: bool) {
        thread_local!(static SHARD: std::cell::OnceCell<usize> = const { std::cell::OnceCell::new() });
        let shard = SHARD.with(|shard| *shard.get_or_init(|| self.next_shard.fetch_add(1, Relaxed) as usize % SHARDS));
        let counters = &self.shards[shard * SHARD_WORDS..];
        let microseconds = time.as_micros() as u64;
        counters[BUCKETS.partition_point(|&bound| bound < microseconds)].fetch_add(1, Relaxed);
        counters[MICROSECONDS].fetch_add(microseconds, Relaxed);
        if failed {
            counters[ERRORS].fetch_add(1, Relaxed);
        }
        self.rank(page, microseconds);
    }

    fn rank(self, page: &[u8], microseconds: u64) {
        let mut hasher = DefaultHasher::new();
        page.hash(&mut hasher);
        let hash = hasher.finish();
        let known = self.slow_times.iter().position(|[key, _]| key.load(Relaxed) == hash);
        let fastest = || (0..SLOW_PAGES).min_by_key(|&place| self.slow_times[place][1].load(Relaxed)).unwrap_or(0);
        let place = known.unwrap_or_else(fastest);
        let [key, longest] = &self.slow_times[place];
        if microseconds > longest.load(Relaxed)
            && longest.fetch_max(microseconds, Relaxed) < microseconds
            && known.is_none()
        {
            key.store(hash, Relaxed);
            Record(&self.slow_names[place]).write(page);
        }
    }

    /// Keeps a profile among the recent ones. `request` names it, as `GET /news/` does.
    pub fn keep_profile(self, request: &[u8], profile: &Profile) {
        let id = self.profile_count.fetch_add(1, Relaxed) + 1;
        let frames: Vec<_> = longest_frames(profile)
            .iter()
            .map(|frame| {
                let name = String::from_utf8_lossy(&frame.name).replace(char::is_control, " ");
                let name = &name[..name.floor_char_boundary(130)];
                let place = frame.place.as_ref().map(|Place { file, line }| {
                    (
                        file[file.ceil_char_boundary(file.len().saturating_sub(130))..].replace(char::is_control, " "),
                        line,
                    )
                });
                json!([frame.kind == Kind::Sql, name, frame.parent, frame.calls, frame.time.as_nanos() as u64, place])
            })
            .collect();
        let stored = json!([id, String::from_utf8_lossy(&request[..request.len().min(300)]), now(), frames]);
        Record(&self.profiles[id as usize % PROFILES]).write(stored.to_string().as_bytes());
    }

    pub(crate) fn totals(self) -> Totals {
        let sum = |counter| {
            self.shards
                .chunks(SHARD_WORDS)
                .map(|shard: &[AtomicU64]| AtomicU64::load(&shard[counter], Relaxed))
                .sum::<u64>()
        };
        let histogram: Vec<u64> = (0..=BUCKETS.len()).map(sum).collect();
        Totals {
            uptime: Duration::from_secs(now().saturating_sub(self.started.load(Relaxed))),
            requests: histogram.iter().sum(),
            errors: sum(ERRORS),
            time: Duration::from_micros(sum(MICROSECONDS)),
            histogram,
        }
    }

    /// Each page with its longest time, the slowest first.
    pub(crate) fn slowest_pages(self) -> Vec<(String, Duration)> {
        let read = |([_, longest], name): (&[AtomicU64; 2], &[AtomicU64; PAGE_WORDS])| {
            let name = String::from_utf8_lossy(&Record(name).read()?).into_owned();
            Some((name, Duration::from_micros(longest.load(Relaxed))))
        };
        let mut pages: Vec<_> = self.slow_times.iter().zip(self.slow_names).filter_map(read).collect();
        pages.sort_by_key(|&(_, time)| std::cmp::Reverse(time));
        pages
    }

    /// The newest first.
    pub(crate) fn recent_profiles(self) -> Vec<StoredProfile> {
        let mut profiles: Vec<_> = self.profiles.iter().filter_map(|words| decode(&Record(words).read()?)).collect();
        profiles.sort_by_key(|stored| std::cmp::Reverse(stored.id));
        profiles
    }
}

/// A caller takes at least as long as what it calls, so the longest frames still make a tree.
fn longest_frames(profile: &Profile) -> Vec<Frame> {
    let mut kept: Vec<usize> = (0..profile.frames.len()).collect();
    kept.sort_by_key(|&index| std::cmp::Reverse(profile.frames[index].time));
    kept.truncate(KEPT_FRAMES);
    kept.sort_unstable();
    let renumber = |frame: &Frame| Frame { parent: kept.binary_search(&frame.parent).unwrap_or(0), ..frame.clone() };
    kept.iter().map(|&index| renumber(&profile.frames[index])).collect()
}

fn decode(bytes: &[u8]) -> Option<StoredProfile> {
    let stored: Value = serde_json::from_slice(bytes).ok()?;
    let frame = |frame: &Value| {
        Some(Frame {
            kind: if frame[0].as_bool()? { Kind::Sql } else { Kind::Method },
            name: frame[1].as_str()?.into(),
            place: frame[5][0].as_str().map(|file| Place::new(file.as_bytes(), frame[5][1].as_u64().unwrap_or(0))),
            parent: frame[2].as_u64()? as usize,
            calls: frame[3].as_u64()?,
            time: Duration::from_nanos(frame[4].as_u64()?),
        })
    };
    Some(StoredProfile {
        id: stored[0].as_u64()?,
        request: stored[1].as_str()?.to_owned(),
        age: Duration::from_secs(now().saturating_sub(stored[2].as_u64()?)),
        profile: Profile { frames: stored[3].as_array()?.iter().map(frame).collect::<Option<_>>()? },
    })
}

fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs())
}

#[cfg(test)]
mod tests {
    use parser3_host::profile::Profiler;

    use super::*;

    fn memory() -> Vec<AtomicU64> {
        (0..Scoreboard::WORDS).map(|_| AtomicU64::new(0)).collect()
    }

    #[test]
    fn the_slowest_pages_are_listed_once_each() {
        let memory = memory();
        let board = Scoreboard::over(&memory).unwrap();
        for round in [1, 3, 2] {
            for page in 1..=40 {
                board.count(format!("/{page}").as_bytes(), Duration::from_millis(page * 10 + round), page == 7);
            }
        }
        let slowest = board.slowest_pages();
        assert_eq!(slowest[0], ("/40".to_owned(), Duration::from_millis(403)));
        assert_eq!(slowest[SLOW_PAGES - 1].0, "/26");
        assert_eq!((board.totals().requests, board.totals().errors), (120, 3));
    }

    #[test]
    fn the_largest_profile_fits_and_old_ones_give_way() {
        let mut profiler = Profiler::start();
        (0..1000).for_each(|_| profiler.enter_at(Kind::Sql, &[b'"'; 500], Some(Place::new(&[b'"'; 500], u32::MAX))));
        let (profile, memory) = (profiler.finish(), memory());
        let board = Scoreboard::over(&memory).unwrap();
        (0..=PROFILES).for_each(|_| board.keep_profile(&[0; 1000], &profile));
        let recent = board.recent_profiles();
        assert_eq!((recent.len(), recent[0].id), (PROFILES, PROFILES as u64 + 1));
        assert_eq!(recent[0].profile.frames[KEPT_FRAMES - 1].parent, KEPT_FRAMES - 2);
    }
}

//! Letting one request make a file that many want at once, across the threads and processes of a machine.
//!
//! Each raises its [sign](super::signs) first and looks for another's second, so two cannot both go ahead. Readers of
//! the wanted file take no part.

use std::cell::RefCell;
use std::fs;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use nix::libc::off_t;
use rustix::fs::OFlags;

use super::create::create_new;
use super::lock::poll;
use super::signs::{Sign, Signs};
use super::{Access, FileError, save};

/// No file system has smaller blocks, so a write of this much to an empty file happens whole or not at all.
const ONE_WRITE: usize = 1 << 10;
/// Those who wait look every few milliseconds, unless they have been stopped.
const TIME_TO_NOTICE: Duration = Duration::from_millis(500);

thread_local! {
    /// This thread's claims, for which it must not wait.
    static HELD: RefCell<Vec<off_t>> = const { RefCell::new(Vec::new()) };
}

/// How an attempt to claim a file ended.
pub enum Turn {
    /// Others wait until this is dropped. The file may have been made just before.
    Mine(Claim),
    /// Another's claim has ended. Look at the file, and try again if it is still wanted.
    Ended,
    /// Nothing is to be had by waiting: the wait ran out, the holder waived its claim or is this very thread, or the
    /// folder cannot be opened.
    Unguarded,
}

/// The sole right to make a file.
pub struct Claim(Signs);

impl Claim {
    /// Claims `target`, or waits for its present maker for as long as `access` allows.
    pub fn take(target: &Path, access: &Access) -> Turn {
        Self::try_take(target, access).unwrap_or(Turn::Unguarded)
    }

    fn try_take(target: &Path, access: &Access) -> Option<Turn> {
        let signs = Signs::of(target, access).filter(|own| !HELD.with_borrow(|held| held.contains(&own.first_byte)))?;
        signs.raise(Sign::Making)?;
        if !signs.another_shows(Sign::Making) {
            HELD.with_borrow_mut(|held| held.push(signs.first_byte));
            return Some(Turn::Mine(Self(signs)));
        }
        signs.lower(Sign::Making);
        signs.raise(Sign::Waiting)?;
        let patience = || access.deadline.cap(access.lock_wait);
        poll(patience, || match signs.another_shows(Sign::Making) {
            true => signs.another_shows(Sign::Waived).then_some(Turn::Unguarded),
            false => Some(Turn::Ended),
        })
    }

    /// Saves the wanted file, which is thought to be missing. A kill may leave it empty, but never cut short.
    pub fn fulfil(self, target: &Path, content: &[u8], access: &Access) -> Result<(), FileError> {
        if content.len() <= ONE_WRITE
            && let Ok(mut file) = create_new(target, OFlags::WRONLY, access)
            // A request that has given up waiting may be saving it too.
            && file.try_lock().is_ok()
            && file.metadata().is_ok_and(|metadata| metadata.len() == 0)
        {
            if file.write_all(content).is_ok() {
                return Ok(());
            }
            let _ = fs::remove_file(target);
        }
        save(target, content, access)
    }

    /// Tells those who wait that there will be no file, so that they all go on at once and not one after another.
    pub fn waive(self) {
        if self.0.raise(Sign::Waived).is_some() {
            poll(|| TIME_TO_NOTICE, || (!self.0.another_shows(Sign::Waiting)).then_some(()));
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        HELD.with_borrow_mut(|held| held.retain(|&first_byte| first_byte != self.0.first_byte));
    }
}

//! Random bytes from the system's generator, fit to be secrets. Each thread fetches many at a time.

use std::cell::RefCell;

use parser3_runtime::{Error, Result};

const POOL_SIZE: usize = 1024;

pub fn random_bytes<const N: usize>() -> Result<[u8; N]> {
    thread_local!(static POOL: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
    POOL.with_borrow_mut(|pool| {
        if pool.len() < N {
            let mut fresh = [0; POOL_SIZE];
            getrandom::fill(&mut fresh).map_err(|error| Error::untyped(format!("no random numbers: {error}")))?;
            pool.extend(fresh);
        }
        Ok(std::array::from_fn(|_| pool.pop().unwrap_or_default()))
    })
}

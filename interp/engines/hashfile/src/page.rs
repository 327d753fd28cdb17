//! One page: a count and 16-bit offsets at its start, and the keys and values from its end backwards.

use std::io;

pub(crate) const PAGE_SIZE: usize = 8192;

pub(crate) type Page = [u8; PAGE_SIZE];
pub(crate) type Entry<'a> = (&'a [u8], &'a [u8]);

pub(crate) fn decode(page: &Page) -> io::Result<Vec<Entry<'_>>> {
    let mut numbers = page.as_chunks().0.iter().map(|&bytes| usize::from(u16::from_ne_bytes(bytes)));
    let count = numbers.next().unwrap_or(0);
    let mut end = PAGE_SIZE;
    let mut item = || {
        let start = numbers.next().filter(|&start| start >= (count + 1) * 2)?;
        page.get(start..std::mem::replace(&mut end, start))
    };
    let mut entries = Vec::with_capacity(count / 2 + 1);
    for _ in 0..count.div_ceil(2) {
        let damaged = || io::Error::new(io::ErrorKind::InvalidData, "a page of the file is damaged");
        entries.push(item().zip(item()).ok_or_else(damaged)?);
    }
    Ok(entries)
}

pub(crate) fn is_empty(page: &Page) -> bool {
    page[..2] == [0, 0]
}

/// The page with one more entry, in place of any with the same key. `None` when that does not fit.
pub(crate) fn with(page: &Page, (key, value): Entry<'_>) -> io::Result<Option<Page>> {
    let mut entries = decode(page)?;
    let count = entries.len();
    entries.retain(|entry| entry.0 != key);
    let is_new = entries.len() == count;
    entries.push((key, value));
    Ok(if is_new { write_from(*page, &entries, count) } else { encode(&entries) })
}

/// `None` when the entries do not fit.
pub(crate) fn encode(entries: &[Entry<'_>]) -> Option<Page> {
    write_from([0; PAGE_SIZE], entries, 0)
}

/// The page has the entries before `first` already.
fn write_from(mut page: Page, entries: &[Entry<'_>], first: usize) -> Option<Page> {
    let index_size = (entries.len() * 2 + 1) * 2;
    let mut start = PAGE_SIZE - entries[..first].iter().map(|(key, value)| key.len() + value.len()).sum::<usize>();
    for (slot, item) in (first * 2 + 1..).zip(entries[first..].iter().flat_map(|&(key, value)| [key, value])) {
        start = start.checked_sub(item.len()).filter(|&start| start >= index_size)?;
        page[start..][..item.len()].copy_from_slice(item);
        page[slot * 2..][..2].copy_from_slice(&(start as u16).to_ne_bytes());
    }
    page[..2].copy_from_slice(&(entries.len() as u16 * 2).to_ne_bytes());
    Some(page)
}

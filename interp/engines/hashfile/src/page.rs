//! One page: a count and 16-bit offsets at its start, and the keys and values from its end backwards.

use std::io;

pub(crate) const PAGE_SIZE: usize = 8192;

pub(crate) type Page = [u8; PAGE_SIZE];
pub(crate) type Entry<'a> = (&'a [u8], &'a [u8]);

/// The number in a slot. Slot 0 counts the keys and values, and each later one says where one of them starts.
fn number(page: &Page, slot: usize) -> usize {
    u16::from_ne_bytes([page[slot * 2], page[slot * 2 + 1]]).into()
}

fn set_number(page: &mut Page, slot: usize, number: usize) {
    page[slot * 2..][..2].copy_from_slice(&(number as u16).to_ne_bytes());
}

/// Where the first `count` keys and values start.
fn start_of(page: &Page, count: usize) -> usize {
    if count == 0 { PAGE_SIZE } else { number(page, count) }
}

/// The other functions take only a page that has passed this.
pub(crate) fn check(page: &Page) -> io::Result<()> {
    let count = number(page, 0);
    let index_size = (count + 1) * 2;
    let is_sound = count.is_multiple_of(2)
        && index_size <= PAGE_SIZE
        && (1..=count).all(|slot| (index_size..=start_of(page, slot - 1)).contains(&number(page, slot)));
    if is_sound { Ok(()) } else { Err(io::Error::new(io::ErrorKind::InvalidData, "a page of the file is damaged")) }
}

pub(crate) fn entries(page: &Page) -> impl ExactSizeIterator<Item = Entry<'_>> {
    (0..number(page, 0) / 2).map(|index| {
        let [end, key, value] = [0, 1, 2].map(|step| start_of(page, index * 2 + step));
        (&page[key..end], &page[value..key])
    })
}

pub(crate) fn is_empty(page: &Page) -> bool {
    number(page, 0) == 0
}

/// Makes an entry the last one, in place of any with the same key. If it does not fit, nothing changes.
pub(crate) fn put(page: &mut Page, entry: Entry<'_>) -> bool {
    let old = entries(page).enumerate().find(|(_, old)| old.0 == entry.0).map(|(index, old)| (index, room_for(old)));
    if room_for(entry) > free_room(page) + old.map_or(0, |(_, room)| room) {
        return false;
    }
    if let Some((index, _)) = old {
        remove(page, index);
    }
    push(page, entry);
    true
}

/// `None` when the entries do not fit.
pub(crate) fn encode(entries: &[Entry<'_>]) -> Option<Page> {
    let mut page = [0; PAGE_SIZE];
    for &entry in entries {
        (room_for(entry) <= free_room(&page)).then(|| push(&mut page, entry))?;
    }
    Some(page)
}

fn room_for((key, value): Entry<'_>) -> usize {
    key.len() + value.len() + 4
}

fn free_room(page: &Page) -> usize {
    let count = number(page, 0);
    start_of(page, count) - (count + 1) * 2
}

fn push(page: &mut Page, (key, value): Entry<'_>) {
    for item in [key, value] {
        let count = number(page, 0);
        let start = start_of(page, count) - item.len();
        page[start..][..item.len()].copy_from_slice(item);
        set_number(page, count + 1, start);
        set_number(page, 0, count + 1);
    }
}

/// Nothing of the entry stays behind in the free room.
fn remove(page: &mut Page, index: usize) {
    let count = number(page, 0);
    let [end, start, lowest] = [index * 2, index * 2 + 2, count].map(|count| start_of(page, count));
    let gap = end - start;
    page.copy_within(lowest..start, lowest + gap);
    for slot in index * 2 + 1..count - 1 {
        set_number(page, slot, number(page, slot + 2) + gap);
    }
    set_number(page, 0, count - 2);
    page[(count - 1) * 2..lowest + gap].fill(0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_that_is_changed_in_place_equals_one_that_is_written_anew() {
        let (mut page, mut pairs, mut refusals) = ([0; PAGE_SIZE], Vec::<(Vec<u8>, Vec<u8>)>::new(), 0);
        for round in 0..3000_usize {
            let (key, value) = ((round * round % 61).to_string().into_bytes(), vec![round as u8; round * 37 % 600]);
            let mut wanted = pairs.clone();
            wanted.retain(|pair| pair.0 != key);
            wanted.push((key.clone(), value.clone()));
            let before = page;
            let anew = encode(&wanted.iter().map(|(key, value)| (&key[..], &value[..])).collect::<Vec<_>>());
            assert_eq!(put(&mut page, (&key, &value)), anew.is_some());
            assert_eq!(page, anew.unwrap_or(before));
            check(&page).unwrap();
            match anew {
                Some(_) => pairs = wanted,
                None => refusals += 1,
            }
        }
        assert!(refusals > 0 && entries(&page).eq(pairs.iter().map(|(key, value)| (&key[..], &value[..]))));
    }
}

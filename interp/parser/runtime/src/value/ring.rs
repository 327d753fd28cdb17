//! The rows of a table, or the items of an array.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};

/// A ring whose free room stays where the last item was inserted or removed. So a change at either end, or beside the
/// last change, moves no other items. Its methods are named as those of a `Vec`.
#[derive(Clone)]
pub struct Ring<T> {
    deque: VecDeque<T>,
    /// How many items come after the free room. They are the first in the deque.
    later: usize,
}

impl<T> Ring<T> {
    #[inline]
    pub fn len(&self) -> usize {
        self.deque.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.deque.is_empty()
    }

    /// A position past the end stays so.
    #[inline(always)]
    fn place(&self, position: usize) -> usize {
        match position.checked_sub(self.len() - self.later) {
            None => position + self.later,
            Some(place) if place < self.later => place,
            Some(_) => position,
        }
    }

    #[inline(always)]
    pub fn get(&self, position: usize) -> Option<&T> {
        self.deque.get(self.place(position))
    }

    #[inline]
    pub fn get_mut(&mut self, position: usize) -> Option<&mut T> {
        self.deque.get_mut(self.place(position))
    }

    pub fn first(&self) -> Option<&T> {
        self.get(0)
    }

    pub fn last(&self) -> Option<&T> {
        self.get(self.len().checked_sub(1)?)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> + ExactSizeIterator + Clone {
        (0..self.len()).map(|position| &self[position])
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        self.in_order().push_back(item);
    }

    pub fn pop(&mut self) -> Option<T> {
        self.in_order().pop_back()
    }

    /// `position` is at most the number of items.
    #[inline]
    pub fn insert(&mut self, position: usize, item: T) {
        self.move_room_to(position);
        self.deque.push_back(item);
    }

    /// For a change that may be anywhere.
    #[inline]
    pub fn in_order(&mut self) -> &mut VecDeque<T> {
        self.move_room_to(self.len());
        &mut self.deque
    }

    pub fn clear(&mut self) {
        self.in_order().clear();
    }

    pub fn remove(&mut self, position: usize) -> Option<T> {
        (position < self.len()).then(|| self.move_room_to(position + 1))?;
        self.deque.pop_back()
    }

    #[inline]
    fn move_room_to(&mut self, position: usize) {
        let later = self.len() - position;
        if later > self.later {
            self.deque.rotate_right(later - self.later);
        } else if later < self.later {
            self.deque.rotate_left(self.later - later);
        }
        self.later = later;
    }
}

impl<T> Index<usize> for Ring<T> {
    type Output = T;

    #[inline]
    fn index(&self, position: usize) -> &T {
        &self.deque[self.place(position)]
    }
}

impl<T> IndexMut<usize> for Ring<T> {
    fn index_mut(&mut self, position: usize) -> &mut T {
        let place = self.place(position);
        &mut self.deque[place]
    }
}

impl<T> Default for Ring<T> {
    fn default() -> Self {
        VecDeque::new().into()
    }
}

impl<T> From<VecDeque<T>> for Ring<T> {
    fn from(deque: VecDeque<T>) -> Self {
        Self { deque, later: 0 }
    }
}

impl<T> From<Vec<T>> for Ring<T> {
    fn from(items: Vec<T>) -> Self {
        VecDeque::from(items).into()
    }
}

impl<T> FromIterator<T> for Ring<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        VecDeque::from_iter(items).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_changes_leave_the_items_as_in_a_list() {
        let (mut ring, mut list) = (Ring::default(), VecDeque::new());
        for round in 0..5000_usize {
            let position = round * round / 7 % (list.len() + 1);
            if round * 7 % 11 < 6 && list.len() < 40 {
                list.insert(position, round);
                ring.insert(position, round);
            } else {
                assert_eq!(ring.remove(position), list.remove(position));
            }
            assert!(ring.iter().eq(&list) && ring.get(list.len()).is_none());
            assert_eq!(*ring.clone().in_order(), list);
        }
    }
}

//! Areas.

use super::{Canvas, Point, near};

impl Canvas {
    pub fn bar(&mut self, one: Point, other: Point, color: u32) {
        let index = self.palette.index_of(color);
        for y in one.1.min(other.1).max(-2)..=one.1.max(other.1).min(self.height + 1) {
            for x in one.0.min(other.0).max(-2)..=one.0.max(other.0).min(self.width + 1) {
                self.plot((x, y), index);
            }
        }
    }

    pub fn filled_polygon(&mut self, points: &[Point], color: u32) {
        let index = self.palette.index_of(color);
        for y in -2..self.height + 2 {
            for (left, right) in spans(points, y) {
                self.stroke((left, y), (right, y), index);
            }
        }
    }

    /// Replaces one colour with another inside a polygon.
    pub fn replace(&mut self, points: &[Point], old: u32, new: u32) {
        let (new, old) = (self.palette.index_of(new), self.palette.index_of(old));
        for y in 0..self.height {
            for (left, right) in spans(points, y) {
                for x in left.max(0)..=right.min(self.width - 1) {
                    if self.index_at((x, y)) == Some(old) {
                        self.set((x, y), new);
                    }
                }
            }
        }
    }

    /// Floods the area of one colour around a point.
    pub fn fill(&mut self, start: Point, color: u32) {
        let new = self.palette.index_of(color);
        let Some(old) = self.index_at(start).filter(|&old| old != new) else { return };
        self.flood(start, new, |index| index == old);
    }

    /// Floods the area around a point as far as pixels of the colour `border`, or of the new colour.
    pub fn fill_to_border(&mut self, start: Point, border: u32, color: u32) {
        let (border, new) = (self.palette.index_of(border), self.palette.index_of(color));
        if self.index_at(start).is_some() {
            self.flood(start, new, |index| index != border && index != new);
        }
    }

    /// `is_inside` must be false for `new`.
    fn flood(&mut self, start: Point, new: u8, is_inside: impl Fn(u8) -> bool) {
        let mut seeds = vec![start];
        while let Some((x, y)) = seeds.pop() {
            let is_old = |x, y| self.index_at((x, y)).is_some_and(&is_inside);
            let Some(left) = (0..=x).rev().take_while(|&x| is_old(x, y)).last() else { continue };
            let right = (x..self.width).take_while(|&x| is_old(x, y)).last().unwrap_or(x);
            for y in [y - 1, y + 1] {
                let run_starts = (left..=right).filter(|&x| is_old(x, y) && (x == left || !is_old(x - 1, y)));
                seeds.extend(run_starts.map(|x| (x, y)));
            }
            (left..=right).for_each(|x| self.set((x, y), new));
        }
    }
}

/// The parts of a row that lie in a polygon or on its edge, from left to right.
fn spans(points: &[Point], y: i32) -> Vec<(i32, i32)> {
    let edges = points.iter().zip(points.iter().cycle().skip(1)).map(|(&one, &other)| (near(one), near(other)));
    let edges = edges.map(|(one, other)| if one.1 < other.1 { (one, other) } else { (other, one) });
    let flat = edges.clone().filter(|(one, other)| one.1 == y && other.1 == y);
    let mut spans: Vec<_> = flat.map(|(one, other)| (one.0.min(other.0), one.0.max(other.0))).collect();
    // A row through a corner is inside what lies just below it, and what lies just above.
    for shift in [0, 1] {
        let mut crossings: Vec<_> = edges
            .clone()
            .filter(|(top, low)| (top.1 + shift..low.1 + shift).contains(&y))
            .map(|(top, low)| {
                top.0 + (i64::from(y - top.1) * i64::from(low.0 - top.0) / i64::from(low.1 - top.1)) as i32
            })
            .collect();
        crossings.sort_unstable();
        spans.extend(crossings.as_chunks().0.iter().map(|&[left, right]| (left, right)));
    }
    spans.sort_unstable();
    spans.dedup();
    spans
}

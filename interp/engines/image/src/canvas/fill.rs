//! Areas.

use std::ops::Range;

use super::{Canvas, Point, near};

impl Canvas {
    pub fn bar(&mut self, one: Point, other: Point, color: u32) {
        let index = self.palette.index_of(color);
        for y in one.1.min(other.1).max(-2)..=one.1.max(other.1).min(self.height + 1) {
            if self.pen.width <= 1 {
                self.span(one.0.min(other.0), one.0.max(other.0), y).fill(index);
                continue;
            }
            for x in one.0.min(other.0).max(-2)..=one.0.max(other.0).min(self.width + 1) {
                self.plot((x, y), index);
            }
        }
    }

    pub fn filled_polygon(&mut self, points: &[Point], color: u32) {
        let index = self.palette.index_of(color);
        let mut polygon = Polygon::new(points);
        for y in polygon.rows_within(-2..self.height + 2) {
            for &(left, right) in polygon.spans(y) {
                self.stroke((left, y), (right, y), index);
            }
        }
    }

    /// Replaces one colour with another inside a polygon.
    pub fn replace(&mut self, points: &[Point], old: u32, new: u32) {
        let (new, old) = (self.palette.index_of(new), self.palette.index_of(old));
        let mut polygon = Polygon::new(points);
        for y in polygon.rows_within(0..self.height) {
            for &(left, right) in polygon.spans(y) {
                self.span(left, right, y)
                    .iter_mut()
                    .for_each(|pixel| *pixel = if *pixel == old { new } else { *pixel });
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
        let mut seeds = vec![(start.0 as usize, start.1)];
        while let Some((x, y)) = seeds.pop() {
            let row = self.span(0, i32::MAX, y);
            if !is_inside(row[x]) {
                continue;
            }
            let left = row[..x].iter().rposition(|&pixel| !is_inside(pixel)).map_or(0, |edge| edge + 1);
            let end = row[x..].iter().position(|&pixel| !is_inside(pixel)).map_or(row.len(), |length| x + length);
            row[left..end].fill(new);
            for y in [y - 1, y + 1] {
                let mut was_inside = false;
                for (x, &pixel) in (left..).zip(self.span(left as i32, end as i32 - 1, y).iter()) {
                    if !std::mem::replace(&mut was_inside, is_inside(pixel)) && was_inside {
                        seeds.push((x, y));
                    }
                }
            }
        }
    }
}

struct Polygon {
    /// The upper end of each comes first.
    edges: Vec<(Point, Point)>,
    crossings: Vec<i32>,
    spans: Vec<(i32, i32)>,
}

impl Polygon {
    fn new(points: &[Point]) -> Self {
        let edges = points.iter().zip(points.iter().cycle().skip(1)).map(|(&one, &other)| (near(one), near(other)));
        let edges = edges.map(|(one, other)| if one.1 < other.1 { (one, other) } else { (other, one) }).collect();
        Self { edges, crossings: Vec::new(), spans: Vec::new() }
    }

    fn rows_within(&self, rows: Range<i32>) -> Range<i32> {
        let first = self.edges.iter().map(|(top, _)| top.1).min().unwrap_or(0);
        let end = self.edges.iter().map(|(_, low)| low.1 + 1).max().unwrap_or(0);
        first.max(rows.start)..end.min(rows.end)
    }

    /// The parts of a row that lie in the polygon or on its edge, from left to right.
    fn spans(&mut self, y: i32) -> &[(i32, i32)] {
        let Self { edges, crossings, spans } = self;
        let flat = edges.iter().filter(|(one, other)| one.1 == y && other.1 == y);
        spans.clear();
        spans.extend(flat.map(|(one, other)| (one.0.min(other.0), one.0.max(other.0))));
        // A row through a corner is inside what lies just below it, and what lies just above.
        let has_corner = edges.iter().any(|(top, low)| top.1 == y || low.1 == y);
        for shift in 0..=i32::from(has_corner) {
            let crossed = edges.iter().filter(|(top, low)| (top.1 + shift..low.1 + shift).contains(&y));
            crossings.clear();
            crossings.extend(crossed.map(|(top, low)| {
                top.0 + (i64::from(y - top.1) * i64::from(low.0 - top.0) / i64::from(low.1 - top.1)) as i32
            }));
            crossings.sort_unstable();
            spans.extend(crossings.as_chunks().0.iter().map(|&[left, right]| (left, right)));
        }
        spans.sort_unstable();
        spans.dedup();
        spans
    }
}

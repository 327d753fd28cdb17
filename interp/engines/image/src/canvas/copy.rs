//! Copying from one picture to another.

use super::{Canvas, Point, Rectangle, near};

impl Canvas {
    /// Copies the pixels of `part` that are not transparent.
    pub fn copy(&mut self, source: &Self, part: Rectangle, to: Point) {
        let (from, size, to) = (near((part.x, part.y)), near((part.width, part.height)), near(to));
        let mut indexes = [None; 256];
        for dy in (-from.1).max(0)..size.1.min(source.height - from.1) {
            for dx in (-from.0).max(0)..size.0.min(source.width - from.0) {
                let Some(own) = source.opaque_index_at((from.0 + dx, from.1 + dy)) else { continue };
                let index =
                    indexes[usize::from(own)].get_or_insert_with(|| self.palette.index_of(source.palette.color(own)));
                self.plot((to.0 + dx, to.1 + dy), *index);
            }
        }
    }

    /// Stretches the top left `size` of `source` over `target`. Each pixel is the mean of those it covers, and takes
    /// a colour of the palette whose squared distance from that is under `tolerance`.
    pub fn copy_scaled(&mut self, source: &Self, size: Point, target: Rectangle, tolerance: i32) {
        let (corner, extent) = (near((target.x, target.y)), near((target.width, target.height)));
        let mut last = None;
        let xs = corner.0.max(0)..(corner.0 + extent.0).min(self.width);
        let all_columns: Vec<_> = xs.clone().map(|x| coverage(x - corner.0, extent.0, size.0, source.width)).collect();
        for y in corner.1.max(0)..(corner.1 + extent.1).min(self.height) {
            let rows = coverage(y - corner.1, extent.1, size.1, source.height);
            for (x, columns) in xs.clone().zip(all_columns.iter().cloned()) {
                if self.index_at((x, y)) == self.transparent {
                    continue;
                }
                let Some(color) = source.mean(columns, rows.clone()) else { continue };
                let known = last.filter(|&(known, _)| known == color);
                let (_, index) =
                    *last.insert(known.unwrap_or_else(|| (color, self.palette.index_within(color, tolerance))));
                self.plot((x, y), index);
            }
        }
    }

    pub(crate) fn opaque_index_at(&self, point: Point) -> Option<u8> {
        self.index_at(point).filter(|&index| Some(index) != self.transparent)
    }

    /// `None` when every pixel is transparent.
    fn mean(&self, columns: impl Coverage, rows: impl Coverage) -> Option<u32> {
        let (mut sums, mut area, mut is_seen) = ([0.0; 4], 0.0, false);
        for (y, height) in rows {
            for (x, width) in columns.clone() {
                area += width * height;
                if let Some(index) = self.opaque_index_at((x, y)) {
                    is_seen = true;
                    for (sum, channel) in sums.iter_mut().zip(self.palette.color(index).to_be_bytes()) {
                        *sum += f64::from(channel) * (width * height);
                    }
                }
            }
        }
        is_seen.then(|| u32::from_be_bytes(sums.map(|sum| (sum / area).round() as u8)))
    }
}

trait Coverage: Iterator<Item = (i32, f64)> + Clone {}

impl<T: Iterator<Item = (i32, f64)> + Clone> Coverage for T {}

/// The source's cells under one of `count` cells that share `length`, each with the part of it that is covered.
fn coverage(cell: i32, count: i32, length: i32, limit: i32) -> impl Coverage {
    let [start, end] = [cell, cell + 1].map(|edge| f64::from(edge) * f64::from(length) / f64::from(count));
    let cells = start.floor().max(0.0) as i32..(end.ceil() as i32).min(limit);
    cells.map(move |cell| (cell, end.min(f64::from(cell + 1)) - start.max(f64::from(cell))))
}

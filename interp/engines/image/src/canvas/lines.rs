//! Outlines.

use std::sync::LazyLock;

use super::{Canvas, Point, near};

impl Canvas {
    pub fn line(&mut self, from: Point, to: Point, color: u32) {
        let index = self.palette.index_of(color);
        self.stroke(from, to, index);
    }

    pub fn polyline(&mut self, points: &[Point], color: u32) {
        let index = self.palette.index_of(color);
        for &[from, to] in points.array_windows() {
            // Most pieces of an arc join two pixels that touch.
            if from.0.abs_diff(to.0).max(from.1.abs_diff(to.1)) <= 1 && self.pen.style.is_empty() {
                [from, to].into_iter().for_each(|end| self.plot(near(end), index));
            } else {
                self.stroke(from, to, index);
            }
        }
    }

    pub fn polygon(&mut self, points: &[Point], color: u32) {
        self.polyline(points, color);
        if let (Some(&first), Some(&last)) = (points.first(), points.last()) {
            self.line(last, first, color);
        }
    }

    pub fn rectangle(&mut self, (x0, y0): Point, (x1, y1): Point, color: u32) {
        self.polygon(&[(x0, y0), (x1, y0), (x1, y1), (x0, y1)], color);
    }

    /// Part of an ellipse, clockwise from `start` to `end` degrees, where 0 points right.
    pub fn arc(&mut self, center: Point, size: Point, start: i32, end: i32, color: u32) {
        self.polyline(&arc_points(center, size, start, end), color);
    }

    /// An arc with both of its ends joined to the centre.
    pub fn sector(&mut self, center: Point, size: Point, start: i32, end: i32, color: u32) {
        let points = arc_points(center, size, start, end);
        self.polyline(&points, color);
        for &point in points.first().into_iter().chain(points.last()) {
            self.line(center, point, color);
        }
    }

    /// Bresenham's line. It starts from the end that is first along its longer side, and so does the pen's style.
    pub(super) fn stroke(&mut self, from: Point, to: Point, index: u8) {
        let (from, to) = (near(from), near(to));
        if from.1 == to.1 && self.pen.width <= 1 && self.pen.style.is_empty() {
            return self.span(from.0.min(to.0), from.0.max(to.0), from.1).fill(index);
        }
        let is_steep = (to.1 - from.1).abs() > (to.0 - from.0).abs();
        let turn = |(x, y): Point| if is_steep { (y, x) } else { (x, y) };
        let (from, to) = (turn(from).min(turn(to)), turn(from).max(turn(to)));
        let (long, short) = (i64::from(to.0 - from.0), i64::from(to.1 - from.1));
        let (first, limit) = (from.0.max(-2), if is_steep { self.height } else { self.width });
        // The way across, in units of which `whole` make a pixel.
        let (whole, mut error) = ((2 * long).max(1), 2 * i64::from(first - from.0) * short.abs() + long);
        let mut across = from.1;
        if first > from.0 {
            (across, error) = (across + (error / whole * short.signum()) as i32, error % whole);
        }
        for along in first..to.0.min(limit + 1) + 1 {
            let style = &self.pen.style;
            if style.is_empty() || style[(along - from.0) as usize % style.len()] != b' ' {
                self.plot(turn((along, across)), index);
            }
            error += 2 * short.abs();
            if error >= whole {
                (across, error) = (across + short.signum() as i32, error - whole);
            }
        }
    }
}

/// For each degree, with ten bits after the point.
static SINES_AND_COSINES: LazyLock<[(i32, i32); 361]> = LazyLock::new(|| {
    // The excess keeps the sine of 30 degrees from falling just short of a half.
    let fixed = |ratio: f64| (ratio * 1_024.000_001) as i32;
    std::array::from_fn(|degrees| (degrees as f64).to_radians().sin_cos())
        .map(|(sine, cosine)| (fixed(sine), fixed(cosine)))
});

/// One point for each degree.
fn arc_points(center: Point, size: Point, start: i32, end: i32) -> Vec<Point> {
    let (center, size) = (near(center), near(size));
    let within_turn = |angle: i32| if angle > 0 { (angle - 1) % 360 + 1 } else { angle.rem_euclid(360) };
    let point = |degrees: i32| {
        let (sine, cosine) = SINES_AND_COSINES[degrees as usize];
        (center.0 + cosine * (size.0 / 2) / 1024, center.1 + sine * (size.1 / 2) / 1024)
    };
    (within_turn(start)..within_turn(end) + 1).map(point).collect()
}

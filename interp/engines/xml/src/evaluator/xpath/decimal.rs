//! `format-number()`, for a pattern that has only digits, groups and a point.

#![forbid(unsafe_code)]

/// Within these, the digits that libxslt finds by dividing are those of the whole number.
const LARGEST: f64 = 1e12;
const MAX_PLACES: usize = 9;
const MAX_PATTERN: usize = 64;

/// Those of an `xsl:decimal-format` that has the usual digits. They differ from each other and from every other mark.
pub(super) struct Symbols {
    pub point: char,
    pub grouping: char,
    pub minus: char,
}

#[derive(Default)]
pub(super) struct Shape {
    least_digits: usize,
    /// 0 if there are no groups.
    group: usize,
    has_point: bool,
    least_places: usize,
    most_places: usize,
}

impl Symbols {
    pub fn format(&self, number: f64, shape: &Shape) -> Option<String> {
        (number.abs() < LARGEST).then_some(())?;
        let scale = 10_u64.pow(shape.most_places as u32) as f64;
        let rounded = (scale * number.abs() + 0.5).floor() / scale;
        let (whole, fraction) = (rounded.floor(), rounded - rounded.floor());

        let mut text = String::with_capacity(32);
        text.extend((number < 0.0).then_some(self.minus));
        let width = shape.least_digits.max((shape.least_places == 0).into());
        self.push_digits(&mut text, whole as u64, width, shape.group);
        if shape.most_places == 0 {
            text.extend(shape.has_point.then_some(self.point));
        } else if fraction != 0.0 || shape.least_places > 0 {
            let (mut digits, mut places) = ((scale * fraction + 0.5).floor() as u64, shape.most_places);
            while places > shape.least_places && digits % 10 == 0 {
                (digits, places) = (digits / 10, places - 1);
            }
            text.push(self.point);
            self.push_digits(&mut text, digits, places, 0);
        }
        Some(text)
    }

    pub fn shape(&self, pattern: &str) -> Option<Shape> {
        (pattern.starts_with(['#', '0']) && pattern.len() <= MAX_PATTERN).then_some(())?;
        let (mut shape, mut has_groups) = (Shape::default(), false);
        for mark in pattern.chars() {
            match (mark, shape.has_point) {
                ('#', false) if shape.least_digits == 0 => shape.group += 1,
                ('0', false) => (shape.least_digits, shape.group) = (shape.least_digits + 1, shape.group + 1),
                (_, false) if mark == self.grouping => (has_groups, shape.group) = (true, 0),
                (_, false) if mark == self.point => shape.has_point = true,
                ('0', true) if shape.least_places == shape.most_places => {
                    (shape.least_places, shape.most_places) = (shape.least_places + 1, shape.most_places + 1);
                }
                ('#', true) => shape.most_places += 1,
                _ => return None,
            }
        }
        (shape.most_places <= MAX_PLACES).then_some(Shape { group: if has_groups { shape.group } else { 0 }, ..shape })
    }

    fn push_digits(&self, text: &mut String, number: u64, width: usize, group: usize) {
        let mut buffer = itoa::Buffer::new();
        let digits = if number == 0 { &[] } else { buffer.format(number).as_bytes() };
        for after in (0..width.max(digits.len())).rev() {
            text.push(digits.len().checked_sub(after + 1).map_or('0', |at| digits[at].into()));
            if after > 0 && after.is_multiple_of(group) {
                text.push(self.grouping);
            }
        }
    }
}

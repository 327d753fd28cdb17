//! Fonts made of a picture with one character under another.

use crate::{Canvas, Point, Rectangle};

#[derive(Clone, Copy, Debug)]
pub struct FontMetrics {
    /// The width of a space. By default that of the picture.
    pub space: Option<i32>,
    /// The width of every character, where 0 is that of the picture. By default each has its own.
    pub fixed_width: Option<i32>,
    pub spacing: i32,
}

#[derive(Clone, Debug)]
pub struct Font {
    picture: Canvas,
    alphabet: Vec<char>,
    widths: Vec<i32>,
    height: i32,
    space: i32,
    spacing: i32,
}

impl Font {
    pub fn new(picture: Canvas, alphabet: Vec<char>, metrics: FontMetrics) -> Self {
        let height = picture.height / i32::try_from(alphabet.len().max(1)).unwrap_or(i32::MAX);
        let has_ink = |x, row| (0..height).any(|y| picture.opaque_index_at((x, row * height + y)).is_some());
        let width = |row| match metrics.fixed_width {
            Some(0) => picture.width,
            Some(width) => width,
            None => (0..picture.width).rfind(|&x| has_ink(x, row)).map_or(0, |x| x + 1),
        };
        let widths = (0..).take(alphabet.len()).map(width).collect();
        let space = if metrics.fixed_width.is_some() { width(0) } else { metrics.space.unwrap_or(picture.width) };
        Self { picture, alphabet, widths, height, space, spacing: metrics.spacing }
    }

    pub fn text_width(&self, text: &[char]) -> i32 {
        text.iter().fold(0, |width, &character| self.advance(width, self.glyph(character)))
    }

    pub fn draw(&self, canvas: &mut Canvas, (mut x, y): Point, text: &[char]) {
        for glyph in text.iter().map(|&character| self.glyph(character)) {
            if let Some(glyph) = glyph {
                canvas.copy(&self.picture, Rectangle { width: self.picture.width, ..glyph }, (x, y));
            }
            x = self.advance(x, glyph);
        }
    }

    fn advance(&self, x: i32, glyph: Option<Rectangle>) -> i32 {
        x.saturating_add(glyph.map_or(self.space, |glyph| glyph.width)).saturating_add(self.spacing)
    }

    /// `None` for a space. The first character stands for any that the font lacks.
    fn glyph(&self, character: char) -> Option<Rectangle> {
        let row = self.alphabet.iter().position(|&known| known == character).unwrap_or(0);
        let width = *self.widths.get(row).filter(|_| character != ' ')?;
        Some(Rectangle { x: 0, y: row as i32 * self.height, width, height: self.height })
    }
}

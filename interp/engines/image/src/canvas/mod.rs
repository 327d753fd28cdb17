//! A picture in memory, with one byte for each pixel.

mod copy;
mod fill;
mod lines;
mod palette;

use std::fmt;

pub(crate) use palette::Palette;

/// The longest side that GIF can describe.
pub const MAX_SIDE: usize = 0xFFFF;
pub const MAX_PIXELS: usize = 1 << 28;

/// Coordinates are cut to this distance from the origin, which bounds the work of drawing outside the picture.
const FAR: i32 = 1 << 20;

pub type Point = (i32, i32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rectangle {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

#[derive(Clone, Debug, Default)]
pub struct Pen {
    /// 2 draws each point as a cross of five pixels, and more as a disc five pixels across.
    pub width: i32,
    /// The pattern of a line: a space is a gap. Empty is solid.
    pub style: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CanvasError {
    BadSize { width: i64, height: i64 },
    NotGif,
}

impl fmt::Display for CanvasError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadSize { width, height } => write!(
                f,
                "image size {width}x{height} is out of range: a side is 0..{MAX_SIDE}, and the limit is {MAX_PIXELS} pixels"
            ),
            Self::NotGif => f.write_str("is not in GIF format"),
        }
    }
}

impl std::error::Error for CanvasError {}

/// Colours are `0xRRGGBB`. When the palette is full, its last colour is drawn.
#[derive(Clone, Debug)]
pub struct Canvas {
    pub pen: Pen,
    pub(crate) width: i32,
    pub(crate) height: i32,
    pub(crate) pixels: Vec<u8>,
    pub(crate) palette: Palette,
    pub(crate) transparent: Option<u8>,
    pub(crate) interlaced: bool,
}

impl Canvas {
    pub fn new(width: i32, height: i32, background: u32) -> Result<Self, CanvasError> {
        let pixels = vec![0; Self::size_in_bytes(width, height)?];
        let mut palette = Palette::default();
        palette.index_of(background);
        Ok(Self { pen: Pen::default(), width, height, pixels, palette, transparent: None, interlaced: false })
    }

    /// The memory that a picture would take.
    pub fn size_in_bytes(width: i32, height: i32) -> Result<usize, CanvasError> {
        let side = |side| usize::try_from(side).ok().filter(|&side| side <= MAX_SIDE);
        let size = side(width).zip(side(height)).map(|(width, height)| width * height);
        size.filter(|&size| size <= MAX_PIXELS)
            .ok_or(CanvasError::BadSize { width: width.into(), height: height.into() })
    }

    pub fn width(&self) -> i32 {
        self.width
    }

    pub fn height(&self) -> i32 {
        self.height
    }

    /// `None` outside the picture.
    pub fn color_at(&self, point: Point) -> Option<u32> {
        self.index_at(point).map(|index| self.palette.color(index))
    }

    pub fn point(&mut self, point: Point, color: u32) {
        let index = self.palette.index_of(color);
        self.plot(near(point), index);
    }

    /// Replaces each colour of the palette. `change` is given its index too.
    pub fn recolor(&mut self, mut change: impl FnMut(u8, u32) -> u32) {
        (0..=u8::MAX).zip(&mut self.palette.colors).for_each(|(index, color)| *color = change(index, *color));
    }

    pub fn set_transparent(&mut self, color: Option<u32>) {
        self.transparent = color.map(|color| self.palette.index_of(color));
    }

    pub(crate) fn index_at(&self, point: Point) -> Option<u8> {
        self.position(point).map(|at| self.pixels[at])
    }

    fn position(&self, (x, y): Point) -> Option<usize> {
        ((0..self.width).contains(&x) && (0..self.height).contains(&y)).then(|| (y * self.width + x) as usize)
    }

    fn set(&mut self, point: Point, index: u8) {
        if let Some(at) = self.position(point) {
            self.pixels[at] = index;
        }
    }

    /// The pixels from `left` to `right` of a row, as far as they are in the picture.
    fn span(&mut self, left: i32, right: i32, y: i32) -> &mut [u8] {
        match (self.position((left.max(0), y)), self.position((right.min(self.width - 1), y))) {
            (Some(first), Some(last)) if first <= last => &mut self.pixels[first..=last],
            _ => &mut [],
        }
    }

    /// Touches the picture with the pen.
    #[inline]
    fn plot(&mut self, point: Point, index: u8) {
        if self.pen.width <= 1 { self.set(point, index) } else { self.plot_widely(point, index) }
    }

    #[inline(never)]
    fn plot_widely(&mut self, (x, y): Point, index: u8) {
        let (reach, most) = if self.pen.width == 2 { (1, 1) } else { (2, 3) };
        for dy in -reach..=reach {
            for dx in (-reach..=reach).filter(|&dx| i32::abs(dx) + i32::abs(dy) <= most) {
                self.set((x + dx, y + dy), index);
            }
        }
    }
}

fn near((x, y): Point) -> Point {
    (x.clamp(-FAR, FAR), y.clamp(-FAR, FAR))
}

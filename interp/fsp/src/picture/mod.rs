//! A picture whose pixels are indexes into a palette. The canvas under it takes each index for a colour.

mod font;

use font::{GLYPH_SIZE, glyph};
use parser3_image::{Canvas, Point, Rectangle};
use parser3_pipeline::{Error, Result};

pub type Palette = [u32; 256];

#[derive(Clone)]
pub struct Picture {
    pub canvas: Canvas,
    pub palette: Palette,
    pub color: u32,
    pub last_point: Point,
}

/// The 256 colours of xterm.
pub fn default_palette() -> Palette {
    const FIRST: [u32; 16] = [
        0x000000, 0x800000, 0x008000, 0x808000, 0x000080, 0x800080, 0x008080, 0xC0C0C0, 0x808080, 0xFF0000, 0x00FF00,
        0xFFFF00, 0x0000FF, 0xFF00FF, 0x00FFFF, 0xFFFFFF,
    ];
    let level = |step: usize| [0, 95, 135, 175, 215, 255][step % 6];
    std::array::from_fn(|index| match index {
        ..16 => FIRST[index],
        16..232 => level((index - 16) / 36) << 16 | level((index - 16) / 6) << 8 | level(index - 16),
        _ => (8 + 10 * (index as u32 - 232)) * 0x01_0101,
    })
}

/// An Adobe colour table: red, green and blue bytes for each colour, and perhaps four more that are ignored.
pub fn read_palette(file: &[u8]) -> Result<Palette> {
    if !matches!(file.len(), 768 | 772) {
        return Err(Error::new("a palette file holds 256 colours of 3 bytes each"));
    }
    Ok(std::array::from_fn(|index| file[3 * index..][..3].iter().fold(0, |color, &part| color << 8 | u32::from(part))))
}

fn brightness(color: u32) -> u32 {
    color.to_be_bytes().into_iter().zip([0, 299, 587, 114]).map(|(part, weight)| u32::from(part) * weight).sum()
}

impl Picture {
    pub fn new(canvas: Canvas) -> Self {
        Self { canvas, palette: default_palette(), color: 0, last_point: (0, 0) }
    }

    /// Takes the size, pixels and palette of a GIF file.
    pub fn load(&mut self, file: &[u8]) -> Result<()> {
        let mut canvas = Canvas::from_gif(file).map_err(|error| Error::new(format!("the image {error}")))?;
        canvas.recolor(|index, color| {
            self.palette[usize::from(index)] = color;
            index.into()
        });
        canvas.set_transparent(None);
        canvas.pen = self.canvas.pen.clone();
        self.canvas = canvas;
        Ok(())
    }

    pub fn line_to(&mut self, end: Point) {
        self.canvas.line(self.last_point, end, self.color);
        self.last_point = end;
    }

    /// A rectangle whose corners are quarters of an ellipse with these radii.
    pub fn rounded(&mut self, one: Point, other: Point, radii: Point) {
        let (left, top, right, bottom) =
            (one.0.min(other.0), one.1.min(other.1), one.0.max(other.0), one.1.max(other.1));
        let (rx, ry) = (radii.0.clamp(0, (right - left) / 2), radii.1.clamp(0, (bottom - top) / 2));
        let corner = |degrees: i32| {
            let (sine, cosine) = f64::from(degrees).to_radians().sin_cos();
            ((cosine * f64::from(rx)).round() as i32, (sine * f64::from(ry)).round() as i32)
        };
        let centres =
            [(right - rx, bottom - ry), (left + rx, bottom - ry), (left + rx, top + ry), (right - rx, top + ry)];
        let quarter = |(turn, (x, y)): (i32, Point)| {
            (90 * turn..=90 * turn + 90).map(corner).map(move |(dx, dy)| (x + dx, y + dy))
        };
        self.canvas.polygon(&(0..).zip(centres).flat_map(quarter).collect::<Vec<_>>(), self.color);
    }

    /// Draws with single pixels, whatever the size of the pen.
    pub fn exactly(&mut self, draw: impl FnOnce(&mut Canvas, u32)) {
        let pen = std::mem::take(&mut self.canvas.pen);
        draw(&mut self.canvas, self.color);
        self.canvas.pen = pen;
    }

    pub fn paste(&mut self, source: &Canvas, to: Point) {
        let whole = Rectangle { x: 0, y: 0, width: source.width(), height: source.height() };
        self.exactly(|canvas, _| canvas.copy(source, whole, to));
    }

    pub fn write(&mut self, text: &str, background: Option<u32>, (left, top): Point) {
        self.exactly(|canvas, ink| {
            for (x, character) in (left..canvas.width()).step_by(GLYPH_SIZE).zip(text.chars()) {
                for (y, row) in (top..).zip(glyph(character)) {
                    for bit in 0..GLYPH_SIZE as i32 {
                        let color = if row >> bit & 1 == 1 { Some(ink) } else { background };
                        color.into_iter().for_each(|color| canvas.point((x + bit, y), color));
                    }
                }
            }
        });
    }

    pub fn to_gif(&self) -> Vec<u8> {
        let mut canvas = self.canvas.clone();
        canvas.recolor(|_, index| self.palette[index as usize]);
        canvas.to_gif()
    }

    /// What is brighter than the pen's colour is white.
    pub fn to_wbmp(&self) -> Vec<u8> {
        let (width, height, border) =
            (self.canvas.width(), self.canvas.height(), brightness(self.palette[self.color as usize]));
        let mut file = vec![0, 0];
        for side in [width, height] {
            let groups = [14, 7].into_iter().filter(|shift| side >> shift > 0);
            file.extend(groups.map(|shift| (side >> shift) as u8 | 0x80).chain([side as u8 & 0x7F]));
        }
        let is_white =
            |point| self.canvas.color_at(point).is_some_and(|index| brightness(self.palette[index as usize]) > border);
        for y in 0..height {
            file.extend(
                (0..width).step_by(8).map(|x| (x..x + 8).fold(0, |byte, x| byte << 1 | u8::from(is_white((x, y))))),
            );
        }
        file
    }
}

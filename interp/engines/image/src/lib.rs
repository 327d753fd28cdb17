//! Measures pictures and videos, and draws pictures of up to 256 colours that are read and written as GIF.

#![forbid(unsafe_code)]

mod canvas;
mod font;
mod gif;
mod measure;

pub use canvas::{Canvas, CanvasError, MAX_PIXELS, MAX_SIDE, Pen, Point, Rectangle};
pub use font::{Font, FontMetrics};
pub use measure::{ExifValue, Format, MeasureError, Measurement, Wanted, measure};

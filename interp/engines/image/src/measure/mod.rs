//! The size of a picture or a video, from as little of its file as possible.

mod exif;
mod exif_names;
mod fixed_headers;
mod jpeg;
mod mp4;
mod reader;
mod tiff;

use std::fmt;
use std::io::{self, Read, Seek};

pub use exif::ExifValue;
use reader::Reader;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Bmp,
    Gif,
    Jpeg,
    Mp4,
    Png,
    Tiff,
    Webp,
}

impl Format {
    pub fn from_extension(extension: &[u8]) -> Option<Self> {
        Some(match &extension.to_ascii_lowercase()[..] {
            b"bmp" => Self::Bmp,
            b"gif" => Self::Gif,
            b"jpg" | b"jpeg" => Self::Jpeg,
            b"mp4" | b"mov" => Self::Mp4,
            b"png" => Self::Png,
            b"tif" | b"tiff" => Self::Tiff,
            b"webp" => Self::Webp,
            _ => return None,
        })
    }
}

/// What to read from a JPEG file besides its size.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wanted {
    pub exif: bool,
    pub xmp: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Measurement {
    pub width: u32,
    pub height: u32,
    /// Tags in the order of the file. One without a name goes by its number.
    pub exif: Option<Vec<(String, ExifValue)>>,
    pub xmp: Option<Vec<u8>>,
}

#[derive(Debug)]
pub enum MeasureError {
    Format(&'static str),
    Io(io::Error),
}

impl fmt::Display for MeasureError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Format(reason) => f.write_str(reason),
            Self::Io(error) => write!(f, "measure read failed: {error}"),
        }
    }
}

impl std::error::Error for MeasureError {}

type Result<T> = std::result::Result<T, MeasureError>;

pub fn measure(mut file: impl Read + Seek, format: Format, wanted: Wanted) -> Result<Measurement> {
    let reader = &mut Reader::new(&mut file).map_err(MeasureError::Io)?;
    let (width, height) = match format {
        Format::Jpeg => return jpeg::measure(reader, wanted),
        Format::Bmp => fixed_headers::bmp(reader),
        Format::Gif => fixed_headers::gif(reader),
        Format::Mp4 => mp4::measure(reader),
        Format::Png => fixed_headers::png(reader),
        Format::Tiff => tiff::measure(reader),
        Format::Webp => fixed_headers::webp(reader),
    }?;
    Ok(Measurement { width, height, ..Measurement::default() })
}

fn require(condition: bool, otherwise: &'static str) -> Result<()> {
    if condition { Ok(()) } else { Err(MeasureError::Format(otherwise)) }
}

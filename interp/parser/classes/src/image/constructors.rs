//! Making images.

use std::io::{BufReader, Cursor};
use std::os::unix::ffi::OsStrExt;

use parser3_host::charset::{Charset, transcode};
use parser3_host::files::{self, FileErrorKind};
use parser3_image::{Canvas, ExifValue, Format, MeasureError, Wanted};
use parser3_runtime::{
    Arg, Error, Map, Methods, Options, Result, Runtime, Terms, Text, Value, message, methods, terms,
};

use super::{Image, canvas_error};
use crate::date::Date;
use crate::file::{File, charset_option, extension};

const MEASURING: Terms = terms! {
    "$.exif(true)" => "Reads the EXIF tags of a JPEG file into `$image.exif`.",
    "$.xmp(true)" => "Reads the XMP text of a JPEG file into `$image.xmp`.",
    "$.xmp-charset[windows-1251]" => "The charset of the XMP text, UTF-8 by default.",
    "$.video(true)" => "Measures MP4 and MOV files too.",
};

#[methods]
pub const METHODS: Methods = {
    /// Reads the size of a GIF, JPEG, PNG, BMP, TIFF or WebP image, given as a path or as a file. The extension tells
    /// the format. A file that is not such an image is an error of the type `image.format`.
    ///
    /// ```parser
    /// $blank[^image::create(30;20)]
    /// $size[^image::measure[^blank.gif[blank.gif];$.exif(true)]]
    /// $size.width by $size.height
    /// ```
    /// ```output
    /// 30 by 20
    /// ```
    #[constructor]
    #[options(MEASURING)]
    fn measure(
        rt: &mut Runtime,
        #[or("data must not be code")] source: &Value,
        options: Option<Options>,
    ) -> Result<Image> {
        let mut options = options.unwrap_or_default();
        let [exif, xmp, video] =
            ["exif", "xmp", "video"].map(|name| options.bool(rt, name).map(|flag| flag == Some(true)));
        let (wanted, video) = (Wanted { exif: exif?, xmp: xmp? }, video?);
        let xmp_charset = charset_option(rt, &mut options, "xmp-charset")?.unwrap_or(Charset::utf8());
        options.finish()?;

        let (name, place, measured) = match source.text() {
            Some(name) => {
                let path = rt.path(&name)?;
                let file = BufReader::new(files::open_shared(&path, "measure", &rt.access())?.0);
                let measured = format(&name, video).map(|format| parser3_image::measure(file, format, wanted));
                (name, Text::tainted(path.as_os_str().as_bytes()), measured)
            }
            None => {
                let file = File::of(rt, source)?;
                let content = Cursor::new(&file.content()?[..]);
                let measured = format(&file.name, video).map(|format| parser3_image::measure(content, format, wanted));
                (file.name.clone(), file.name.clone(), measured)
            }
        };
        let measured = measured.and_then(|measured| measured.map_err(|error: MeasureError| error.to_string().into()));
        let found = measured.map_err(|reason| Error::new("image.format", reason).source_text(place))?;

        let mut more = Map::new();
        if let Some(tags) = found.exif {
            more.insert(
                "exif",
                tags.into_iter().map(|(name, value)| (Text::clean(name), exif_value(rt, value))).collect::<Map>(),
            );
        }
        if let Some(xmp) = found.xmp {
            more.insert("xmp", Text::tainted(transcode(&xmp, xmp_charset, rt.charset)));
        }
        Ok(Image::new(Some(name), (found.width.into(), found.height.into()), more, None))
    }

    /// Loads a GIF file to draw on.
    ///
    /// ```parser
    /// $red[^image::create(2;2;0xFF0000)]
    /// $file[^red.gif[]]
    /// ^file.save[binary;red.gif]
    /// $image[^image::load[red.gif]]
    /// ^eval(^image.pixel(1;1))[%06X]
    /// ```
    /// ```output
    /// FF0000
    /// ```
    #[constructor]
    #[form("[path]")]
    fn load(rt: &mut Runtime, name: Arg) -> Result<Image> {
        let name = name.file_name()?;
        let canvas = load_gif(rt, &name)?;
        Ok(Image::new(Some(name), (canvas.width().into(), canvas.height().into()), Map::new(), Some(canvas)))
    }

    /// A blank image, white by default.
    ///
    /// ```parser
    /// $image[^image::create(100;50;0x336699)]$image.width
    /// ```
    /// ```output
    /// 100
    /// ```
    #[constructor]
    fn create(
        rt: &mut Runtime,
        #[or("width must be int")] width: i32,
        #[or("height must be int")] height: i32,
        #[or("color must be int")] background: Option<i32>,
    ) -> Result<Image> {
        rt.reserve(Canvas::size_in_bytes(width, height).map_err(canvas_error)?)?;
        let canvas =
            Canvas::new(width, height, background.map_or(0xFF_FFFF, i32::cast_unsigned)).map_err(canvas_error)?;
        Ok(Image::new(None, (width.into(), height.into()), Map::new(), Some(canvas)))
    }
};

pub(super) fn load_gif(rt: &mut Runtime, name: &Text) -> Result<Canvas> {
    let path = rt.path(name)?;
    let file = files::read(&path, &rt.access()).map_err(|error| match error.kind {
        FileErrorKind::Missing => {
            Error::new("file.missing", message!("cannot open '", path.as_os_str().as_bytes(), "'"))
        }
        _ => error.into(),
    })?;
    let canvas = Canvas::from_gif(&file).map_err(|error| canvas_error(error).source_text(name.clone()))?;
    rt.check_limits().map(|()| canvas)
}

fn format(name: &Text, allows_video: bool) -> Result<Format, Vec<u8>> {
    let extension = extension(name).ok_or("cannot determine file type - no file name extension")?;
    match Format::from_extension(&extension) {
        Some(Format::Mp4) if !allows_video => {
            Err(message!("handling disabled for file name extension '", extension, "'"))
        }
        format => format.ok_or_else(|| message!("unhandled file name extension '", extension, "'")),
    }
}

fn exif_value(rt: &Runtime, value: ExifValue) -> Value {
    const DATE_LENGTH: usize = "2001:02:03 04:05:06".len();
    match value {
        ExifValue::Text(text) => {
            let date = (text.len() == DATE_LENGTH && text[0].is_ascii_digit()).then(|| Date::parse(rt, &text).ok());
            date.flatten().map_or_else(|| Text::tainted(text).into(), Value::from)
        }
        ExifValue::Integer(number) => number.into(),
        ExifValue::Real(number) => number.into(),
        ExifValue::List(items) => {
            items.into_iter().map(|item| exif_value(rt, item)).enumerate().collect::<Map>().into()
        }
    }
}

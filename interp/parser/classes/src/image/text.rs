//! Writing on a picture.

use parser3_image::{Font, FontMetrics};
use parser3_runtime::{Arg, Args, Error, Map, Methods, Options, Result, Runtime, Terms, Text, Value, methods, terms};

use super::Image;
use super::constructors::load_gif;

const METRICS: Terms = terms! {
    "$.space(5)" => "The width of a space. By default it is the width of the file.",
    "$.width(8)" => "Gives all characters one width, where 0 is the width of the file.",
    "$.spacing(2)" => "The gap between characters, 1 by default.",
};

#[methods]
pub const METHODS: Methods = {
    /// Sets the font. That is a GIF file with the characters of `alphabet` one under another, on a transparent
    /// background.
    ///
    /// ```parser
    /// $bars[^image::create(3;8;1)]
    /// $file[^bars.gif[]]^file.save[binary;font.gif]
    /// ^bars.font[ab;font.gif;$.spacing(2)]^bars.length[ab]
    /// ^bars.font[ab;font.gif](5)^bars.length[a b]
    /// $ruler[^image::font[ab;font.gif]]^ruler.length[ab]
    /// ```
    /// ```output
    /// 10
    /// 14
    /// 8
    /// ```
    #[constructor]
    #[at_most(4)]
    #[form(".[alphabet;path;options?]", "Takes the widths as options.")]
    #[form(".[alphabet;path](space;width?)", "Takes the options `space` and `width` as arguments.")]
    #[form("::[alphabet;path;options?]", "Makes an image that can only tell the `length` of a text.")]
    #[options(METRICS)]
    fn font(
        rt: &mut Runtime,
        this: &Value,
        #[or("alphabet must be string")] alphabet: Text,
        file: Arg,
        rest: Args,
    ) -> Result<Option<Image>> {
        let alphabet = characters(rt, &alphabet);
        if alphabet.is_empty() {
            return Err(Error::runtime("alphabet must not be empty"));
        }
        let (picture, metrics) = (load_gif(rt, &file.file_name()?)?, metrics(rt, rest)?);
        let (height, count) = (picture.height() as usize, alphabet.len());
        if height % count != 0 {
            let remainder = height % count;
            return Err(Error::runtime(format!(
                "font-file height({height}) not divisable by alphabet size({count}), remainder={remainder}"
            )));
        }
        let made = this.is_void().then(|| Image::new(None, (0, 0), Map::new(), None));
        if let Some(image) = this.downcast().or(made.as_ref()) {
            image.font.replace(Some(Font::new(picture, alphabet, metrics)));
        }
        Ok(made)
    }

    /// Writes a line of text, with its top left corner at a point.
    ///
    /// ```parser
    /// $ink[^image::create(1;1;7)]
    /// $file[^ink.gif[]]
    /// ^file.save[binary;dot.gif]
    /// $image[^image::create(5;1;0)]
    /// ^image.font[a;dot.gif]
    /// ^image.text(1;0)[aa]
    /// ^for[x](0;4){^image.pixel($x;0)}
    /// ```
    /// ```output
    /// 07070
    /// ```
    fn text(
        rt: &mut Runtime,
        this: &Image,
        #[or("x must be int")] x: i32,
        #[or("y must be int")] y: i32,
        #[or("text must be string")] text: Text,
    ) -> Result<()> {
        let (text, font) = (characters(rt, &text), this.font.take().ok_or_else(no_font)?);
        let drawn = this.draw(rt, |canvas| font.draw(canvas, (x, y), &text));
        this.font.replace(Some(font));
        drawn
    }

    /// The width of a line of text, in pixels.
    ///
    /// ```parser
    /// $bars[^image::create(3;8;1)]
    /// $file[^bars.gif[]]
    /// ^file.save[binary;wide.gif]
    /// ^bars.font[ab;wide.gif](5)
    /// ^bars.length[a b]
    /// ```
    /// ```output
    /// 14
    /// ```
    fn length(rt: &mut Runtime, this: &Image, #[or("text must be string")] text: Text) -> Result<i32> {
        Ok(this.font.borrow().as_ref().ok_or_else(no_font)?.text_width(&characters(rt, &text)))
    }
};

fn no_font() -> Error {
    Error::runtime("set the font first")
}

fn characters(rt: &Runtime, text: &Text) -> Vec<char> {
    if rt.charset.is_utf8() {
        text.to_string_lossy().chars().collect()
    } else {
        text.iter().map(|&byte| byte.into()).collect()
    }
}

fn metrics(rt: &mut Runtime, given: Args) -> Result<FontMetrics> {
    let Some(Value::Hash(hash)) = given.get(0).and_then(|first| first.as_value()) else {
        let space = given.optional(rt, 0, "param must be int or hash")?;
        return Ok(FontMetrics {
            space,
            fixed_width: given.optional(rt, 1, "monospace_width must be int")?,
            spacing: 1,
        });
    };
    if given.len() > 1 {
        return Err(Error::runtime("too many params were specified"));
    }
    let mut options = Options::from(hash.clone());
    let (space, fixed_width, spacing) =
        (options.int(rt, "space")?, options.int(rt, "width")?, options.int(rt, "spacing")?);
    options.finish().map(|()| FontMetrics { space, fixed_width, spacing: spacing.unwrap_or(1) })
}

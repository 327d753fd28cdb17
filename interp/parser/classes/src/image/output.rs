//! An image as HTML and as a file.

use parser3_runtime::{Key, Methods, Result, Runtime, Taint, Text, Value, Written, methods};

use super::Image;
use crate::file::{File, Mode};

#[methods]
pub const METHODS: Methods = {
    /// An `<img>` tag with the image's fields as its attributes. A hash adds to them or replaces them, and
    /// `$.border[]` leaves that one out.
    ///
    /// ```parser
    /// $image[^image::create(30;20)]
    /// ^image.html[$.src[/chart.gif] $.border[]]
    /// ```
    /// ```output
    /// <img src="/chart.gif" width="30" height="20" />
    /// ```
    fn html(
        rt: &mut Runtime,
        this: &Image,
        #[or("attributes must be hash")] attributes: Option<&Value>,
    ) -> Result<Written> {
        let given = attributes.map(|given| given.to_hash(rt)).transpose()?.flatten().unwrap_or_default().map().clone();
        let is_attribute = |name: &Key| !matches!(&name[..], b"line-width" | b"line-style" | b"exif" | b"xmp");
        let own =
            this.fields.map().clone().into_entries().filter(|(name, _)| is_attribute(name) && !given.contains(name));
        let all: Vec<_> = given.clone().into_entries().chain(own).collect();

        rt.write_bytes(b"<img", Taint::AsIs);
        for (name, value) in all {
            let text = value.to_text()?;
            if !(text.is_empty() && name[..] == *b"border") {
                rt.write_bytes(b" ", Taint::AsIs);
                rt.write_text(name.text());
                rt.write_bytes(b"=\"", Taint::AsIs);
                rt.write_text(&text);
                rt.write_bytes(b"\"", Taint::AsIs);
            }
        }
        rt.write_bytes(b" />", Taint::AsIs);
        Ok(Written)
    }

    /// The image as a GIF file, for `$response:body` or to save.
    ///
    /// ```parser
    /// $image[^image::create(2;2)]
    /// $file[^image.gif[dot.gif]]
    /// $file.name $file.content-type $file.size
    /// ```
    /// ```output
    /// dot.gif image/gif 35
    /// ```
    fn gif(rt: &mut Runtime, this: &Image, #[or("file name must be string")] name: Option<Text>) -> Result<File> {
        let mut file = File::new(rt, Mode::Binary, name.as_ref(), this.canvas()?.borrow().to_gif())?;
        file.content_type = "image/gif".into();
        Ok(file)
    }
};

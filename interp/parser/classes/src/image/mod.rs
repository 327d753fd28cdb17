//! The class `image`.

mod constructors;
mod drawing;
mod output;
mod text;

use std::cell::RefCell;

use parser3_image::{Canvas, CanvasError, Font, Pen};
use parser3_runtime::{Error, Hash, Key, Map, Native, NativeClass, Result, Runtime, Terms, Text, Value, terms};

const FIELDS: Terms = terms! {
    "$image.src" => "The path that the image was loaded from.",
    "$image.width" => "The width in pixels.",
    "$image.height" => "The height in pixels.",
    "$image.exif" => "A hash of the EXIF tags, if `measure` was asked for them.",
    "$image.xmp" => "The XMP text, if `measure` was asked for it.",
    "$image.line-width" => "Assign 2 or 3 to draw wider lines.",
    "$image.line-style" => "Assign a pattern to draw dashed lines. A space in it is a gap.",
};

pub static CLASS: NativeClass = NativeClass {
    methods: &[constructors::METHODS, output::METHODS, drawing::METHODS, text::METHODS],
    fields: FIELDS,
    ..NativeClass::new("image", include_str!("image.md"))
};

pub struct Image {
    fields: Hash,
    /// `None` for what `measure` makes.
    canvas: Option<RefCell<Canvas>>,
    font: RefCell<Option<Font>>,
}

impl Image {
    fn new(source: Option<Text>, (width, height): (i64, i64), more: Map, canvas: Option<Canvas>) -> Self {
        let mut fields: Map = source.map(|source| ("src", source)).into_iter().collect();
        let size: [(Key, Value); 2] =
            [("width", width), ("height", height)].map(|(name, side)| (name.into(), side.into()));
        let pen = [("border", 0), ("line-width", 1)].map(|(name, value)| (name.into(), value.into()));
        for (name, value) in size.into_iter().chain(more.into_entries()).chain(pen) {
            fields.insert(name, value);
        }
        Self { fields: fields.into(), canvas: canvas.map(RefCell::new), font: RefCell::new(None) }
    }

    fn canvas(&self) -> Result<&RefCell<Canvas>> {
        self.canvas.as_ref().ok_or_else(|| Error::runtime("using uninitialized image object"))
    }

    /// Draws with the pen that the fields describe.
    fn draw(&self, rt: &mut Runtime, work: impl FnOnce(&mut Canvas)) -> Result<()> {
        let field = |name: &str| self.fields.get(&name.into()).unwrap_or_default();
        let pen = Pen { width: field("line-width").to_int(rt)?, style: field("line-style").to_text()?.to_vec() };
        let mut canvas = self.canvas()?.borrow_mut();
        canvas.pen = pen;
        work(&mut canvas);
        // One call may have covered a large picture.
        rt.check_limits()
    }
}

impl From<Image> for Value {
    fn from(image: Image) -> Self {
        Self::native(image)
    }
}

impl Native for Image {
    fn class(&self) -> &'static NativeClass {
        &CLASS
    }

    fn get(&self, _: &mut Runtime, name: &Key) -> Result<Option<Value>> {
        Ok(self.fields.get(name).filter(|_| CLASS.method(name).is_none()))
    }

    fn missing(&self, _: &Key) -> Result<Value> {
        Ok(Value::Void)
    }

    fn put(&self, _: &mut Runtime, name: &Key, value: Value) -> Result<()> {
        self.fields.set(name, value);
        Ok(())
    }

    fn scalar(&self) -> Option<Value> {
        Some(true.into())
    }

    fn entries(&self, _: &mut Runtime) -> Result<Option<Map>> {
        Ok(Some(self.fields.map().clone()))
    }
}

fn canvas_error(error: CanvasError) -> Error {
    Error::new("image.format", error.to_string())
}

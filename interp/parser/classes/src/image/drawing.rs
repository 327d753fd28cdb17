//! Drawing.

use parser3_image::{Point, Rectangle};
use parser3_runtime::{Arg, Args, Error, Methods, Result, Runtime, Value, methods};

use super::Image;

#[methods]
pub const METHODS: Methods = {
    /// The colour of a point, or with `color`, sets it. Outside the image it is `0xFFFFFFFF`.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.pixel(1;2;7)
    /// ^image.pixel(1;2)
    /// ```
    /// ```output
    /// 7
    /// ```
    fn pixel(
        rt: &mut Runtime,
        this: &Image,
        #[or("x must be int")] x: i32,
        #[or("y must be int")] y: i32,
        #[or("color must be int")] color: Option<i32>,
    ) -> Result<Option<u32>> {
        match color {
            Some(color) => this.draw(rt, |canvas| canvas.point((x, y), color as u32)).map(|()| None),
            None => Ok(Some(this.canvas()?.borrow().color_at((x, y)).unwrap_or(u32::MAX))),
        }
    }

    /// A line between two points.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.line(1;2;3;2;1)
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 01110
    /// ```
    fn line(
        rt: &mut Runtime,
        this: &Image,
        #[or("x0 must be int")] x0: i32,
        #[or("y0 must be int")] y0: i32,
        #[or("x1 must be int")] x1: i32,
        #[or("y1 must be int")] y1: i32,
        #[or("color must be int")] color: i32,
    ) -> Result<()> {
        this.draw(rt, |canvas| canvas.line((x0, y0), (x1, y1), color as u32))
    }

    /// The outline of a rectangle, by two opposite corners.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.rectangle(1;1;3;3;1)
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 01010
    /// ```
    fn rectangle(
        rt: &mut Runtime,
        this: &Image,
        #[or("x0 must be int")] x0: i32,
        #[or("y0 must be int")] y0: i32,
        #[or("x1 must be int")] x1: i32,
        #[or("y1 must be int")] y1: i32,
        #[or("color must be int")] color: i32,
    ) -> Result<()> {
        this.draw(rt, |canvas| canvas.rectangle((x0, y0), (x1, y1), color as u32))
    }

    /// A filled rectangle, by two opposite corners.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.bar(1;1;3;3;1)
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 01110
    /// ```
    fn bar(
        rt: &mut Runtime,
        this: &Image,
        #[or("x0 must be int")] x0: i32,
        #[or("y0 must be int")] y0: i32,
        #[or("x1 must be int")] x1: i32,
        #[or("y1 must be int")] y1: i32,
        #[or("color must be int")] color: i32,
    ) -> Result<()> {
        this.draw(rt, |canvas| canvas.bar((x0, y0), (x1, y1), color as u32))
    }

    /// Floods the area of one colour around a point.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.line(2;0;2;4;1)
    /// ^image.fill(0;0;2)
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 22100
    /// ```
    fn fill(
        rt: &mut Runtime,
        this: &Image,
        #[or("x must be int")] x: i32,
        #[or("y must be int")] y: i32,
        #[or("color must be int")] color: i32,
    ) -> Result<()> {
        this.draw(rt, |canvas| canvas.fill((x, y), color as u32))
    }

    /// Lines through the points of a table with two columns, X and Y.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.polyline(1)[^table::create{x^#09y^#0A0^#090^#0A4^#090^#0A4^#094}]
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 00001
    /// ```
    fn polyline(rt: &mut Runtime, this: &Image, #[or("color must be int")] color: i32, table: Arg) -> Result<()> {
        let points = points(rt, table)?;
        this.draw(rt, |canvas| canvas.polyline(&points, color as u32))
    }

    /// Like `polyline`, with the last point joined to the first.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.polygon(1)[^table::create{x^#09y^#0A0^#090^#0A4^#090^#0A4^#094}]
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 00101
    /// ```
    fn polygon(rt: &mut Runtime, this: &Image, #[or("color must be int")] color: i32, table: Arg) -> Result<()> {
        let points = points(rt, table)?;
        this.draw(rt, |canvas| canvas.polygon(&points, color as u32))
    }

    /// A filled `polygon`.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.polybar(1)[^table::create{x^#09y^#0A0^#090^#0A4^#090^#0A4^#094}]
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 00111
    /// ```
    fn polybar(rt: &mut Runtime, this: &Image, #[or("color must be int")] color: i32, table: Arg) -> Result<()> {
        let points = points(rt, table)?;
        this.draw(rt, |canvas| canvas.filled_polygon(&points, color as u32))
    }

    /// Replaces one colour with another, everywhere or inside a `polygon`.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.replace(0;1)[^table::create{x^#09y^#0A0^#090^#0A4^#090^#0A4^#094}]
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 00111
    /// ```
    fn replace(
        rt: &mut Runtime,
        this: &Image,
        #[or("src color must be int")] old: i32,
        #[or("dest color must be int")] new: i32,
        table: Option<Arg>,
    ) -> Result<()> {
        let (width, height) = (this.canvas()?.borrow().width(), this.canvas()?.borrow().height());
        let points =
            table.map_or(Ok(vec![(0, 0), (width, 0), (width, height), (0, height)]), |table| points(rt, table))?;
        this.draw(rt, |canvas| canvas.replace(&points, old as u32, new as u32))
    }

    /// Part of an ellipse, clockwise from `start` to `end` degrees, where 0 points right.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.arc(2;2;4;4;0;90;1)
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 00011
    /// ```
    #[allow(clippy::too_many_arguments)]
    fn arc(
        rt: &mut Runtime,
        this: &Image,
        #[or("center_x must be int")] center_x: i32,
        #[or("center_y must be int")] center_y: i32,
        #[or("width must be int")] width: i32,
        #[or("height must be int")] height: i32,
        #[or("start degrees must be int")] start: i32,
        #[or("end degrees must be int")] end: i32,
        #[or("color must be int")] color: i32,
    ) -> Result<()> {
        this.draw(rt, |canvas| canvas.arc((center_x, center_y), (width, height), start, end, color as u32))
    }

    /// An `arc` with both of its ends joined to the centre.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.sector(2;2;4;4;0;90;1)
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 00111
    /// ```
    #[allow(clippy::too_many_arguments)]
    fn sector(
        rt: &mut Runtime,
        this: &Image,
        #[or("center_x must be int")] center_x: i32,
        #[or("center_y must be int")] center_y: i32,
        #[or("width must be int")] width: i32,
        #[or("height must be int")] height: i32,
        #[or("start degrees must be int")] start: i32,
        #[or("end degrees must be int")] end: i32,
        #[or("color must be int")] color: i32,
    ) -> Result<()> {
        this.draw(rt, |canvas| canvas.sector((center_x, center_y), (width, height), start, end, color as u32))
    }

    /// The outline of a circle.
    ///
    /// ```parser
    /// $image[^image::create(5;5;0)]
    /// ^image.circle(2;2;2;1)
    /// ^for[x](0;4){^image.pixel($x;2)}
    /// ```
    /// ```output
    /// 11011
    /// ```
    fn circle(
        rt: &mut Runtime,
        this: &Image,
        #[or("center_x must be int")] center_x: i32,
        #[or("center_y must be int")] center_y: i32,
        #[or("radius must be int")] radius: i32,
        #[or("color must be int")] color: i32,
    ) -> Result<()> {
        let size = (radius.saturating_mul(2), radius.saturating_mul(2));
        this.draw(rt, |canvas| canvas.arc((center_x, center_y), size, 0, 360, color as u32))
    }

    /// Copies a part of another image to a point, leaving out what is transparent.
    ///
    /// ```parser
    /// $image[^image::create(5;1;0)]
    /// $dot[^image::create(1;1;0x50)]
    /// ^image.copy[$dot](0;0;1;1;0;0)
    /// ^image.copy[$dot](0;0;1;1;3;0;2;1)
    /// ^for[x](0;4){^image.pixel($x;0)}[ ]
    /// ```
    /// ```output
    /// 80 0 0 80 80
    /// ```
    #[allow(clippy::too_many_arguments)]
    #[at_most(10)]
    #[form("[source](x;y;width;height;to-x;to-y)", "Keeps the size of the part.")]
    #[form(
        "[source](x;y;width;height;to-x;to-y;to-width;to-height?;tolerance?)",
        "Stretches the part, which is then taken from the source's top left corner. Without a height, it keeps its shape. A colour whose squared distance from one in the palette is under the tolerance, 150 by default, becomes that one."
    )]
    fn copy(
        rt: &mut Runtime,
        this: &Image,
        #[or("src must be image")] source: &Value,
        #[or("src_x must be int")] src_x: i32,
        #[or("src_y must be int")] src_y: i32,
        #[or("src_w must be int")] src_w: i32,
        #[or("src_h must be int")] src_h: i32,
        #[or("dest_x must be int")] dest_x: i32,
        #[or("dest_y must be int")] dest_y: i32,
        stretch: Args,
    ) -> Result<()> {
        let source = source.downcast::<Image>().ok_or_else(|| Error::runtime("src must be image"))?;
        // A picture may be copied onto itself.
        let copy = std::ptr::eq(source, this).then(|| source.canvas().cloned()).transpose()?;
        let source = copy.as_ref().map_or_else(|| source.canvas(), Ok)?;
        let Some(width) = stretch.optional::<i32>(rt, 0, "dest_w must be int")? else {
            let part = Rectangle { x: src_x, y: src_y, width: src_w, height: src_h };
            return this.draw(rt, |canvas| canvas.copy(&source.borrow(), part, (dest_x, dest_y)));
        };
        let in_shape = (f64::from(src_h) * (f64::from(width) / f64::from(src_w))) as i32;
        let height = stretch.optional(rt, 1, "dest_h must be int")?.unwrap_or(in_shape);
        let tolerance = stretch.optional(rt, 2, "tolerance must be int")?.unwrap_or(150);
        let target = Rectangle { x: dest_x, y: dest_y, width, height };
        this.draw(rt, |canvas| canvas.copy_scaled(&source.borrow(), (src_w, src_h), target, tolerance))
    }
};

fn points(rt: &mut Runtime, table: Arg) -> Result<Vec<Point>> {
    let rows = table.table(rt, "coordinates")?.map(|table| table.grid().rows.clone()).unwrap_or_default();
    let point = |row: &parser3_runtime::Row| match &row[..] {
        [x, y] => Ok((Value::from(x.clone()).to_int(rt)?, Value::from(y.clone()).to_int(rt)?)),
        _ => Err(Error::untyped("coordinates table must contain two columns: x and y values")),
    };
    rows.iter().map(point).collect()
}

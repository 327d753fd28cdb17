//! The `IMG_` words.

use parser3_host::charset::{Charset, transcode};
use parser3_host::files;
use parser3_image::{Canvas, Point};
use parser3_pipeline::{Error, Result};

use super::Builtin;
use crate::machine::Machine;
use crate::picture::{Palette, Picture, default_palette, read_palette};
use crate::stack::{Handles, bad};

/// Beyond any picture, and far from overflow.
const FAR: i64 = 1 << 19;

pub struct Pictures {
    images: Handles<Picture>,
    palettes: Handles<Palette>,
}

impl Pictures {
    pub fn new() -> Self {
        Self { images: Handles::new("image"), palettes: Handles::new("palette") }
    }
}

pub fn word(name: &str) -> Option<Builtin> {
    Some(match name {
        "IMG_CRT" => |m| {
            let [width, height, background] = m.data.pop()?;
            let (width, height) = point(width, height);
            m.budget.reserve(0, Canvas::size_in_bytes(width, height).map_err(Error::new)?)?;
            let canvas = Canvas::new(width, height, byte(background)?).map_err(Error::new)?;
            m.data.push([m.pictures.images.add(Picture::new(canvas))])
        },
        "IMG_LDIMG" => |m| {
            let file = read_file(m)?;
            operands(m).and_then(|(image, [])| image.load(&file))?;
            m.budget.reserve(0, 0)
        },
        "IMG_GETMTX" => |m| {
            let size = operands(m).map(|(image, [])| [image.canvas.width(), image.canvas.height()])?;
            m.data.push(size.map(i64::from))
        },
        "IMG_SENDGIF" => |m| send(m, Picture::to_gif),
        "IMG_SENDWBMP" => |m| send(m, Picture::to_wbmp),

        "IMG_LDPAL" => |m| {
            let palette = read_palette(&read_file(m)?)?;
            m.data.push([m.pictures.palettes.add(palette)])
        },
        "IMG_SPAL" => |m| {
            let palette = *m.data.pop().and_then(|[palette]| m.pictures.palettes.get(palette))?;
            draw(m, |image, []| image.palette = palette)
        },
        "IMG_DPAL" => |m| draw(m, |image, []| image.palette = default_palette()),
        "IMG_SETINDXC" => |m| {
            let (image, [red, green, blue, index]) = operands(m)?;
            image.palette[byte(index)? as usize] = byte(red)? << 16 | byte(green)? << 8 | byte(blue)?;
            Ok(())
        },
        "IMG_GETINDXC" => |m| {
            let (image, [index]) = operands(m)?;
            let [_, parts @ ..] = image.palette[byte(index)? as usize].to_be_bytes();
            m.data.push(parts.map(i64::from))
        },
        "IMG_SETC" => |m| operands(m).and_then(|(image, [index])| byte(index).map(|index| image.color = index)),
        "IMG_SETPS" => |m| draw(m, |image, [size]| image.canvas.pen.width = size.clamp(1, 3) as i32),

        "IMG_GPNT" => |m| {
            let (image, [x, y]) = operands(m)?;
            let index = image.canvas.color_at(point(x, y));
            m.data.push([index.ok_or_else(|| Error::new(format!("the point {x},{y} is outside the image")))?.into()])
        },
        "IMG_SPNT" => |m| {
            draw(m, |image, [x, y]| {
                image.last_point = point(x, y);
                image.canvas.point(image.last_point, image.color);
            })
        },
        "IMG_LINE" => |m| {
            draw(m, |image, [x1, y1, x2, y2]| {
                image.last_point = point(x1, y1);
                image.line_to(point(x2, y2));
            })
        },
        "IMG_LINEF" => |m| draw(m, |image, [x, y]| image.line_to(point(x, y))),
        "IMG_RCTNG" => {
            |m| draw(m, |image, [x1, y1, x2, y2]| image.canvas.rectangle(point(x1, y1), point(x2, y2), image.color))
        }
        "IMG_FRCTNG" => |m| {
            draw(m, |image, [x1, y1, x2, y2]| {
                image.exactly(|canvas, color| canvas.bar(point(x1, y1), point(x2, y2), color))
            })
        },
        "IMG_RRCTNG" => |m| {
            draw(m, |image, [x1, y1, x2, y2, radius]| {
                image.rounded(point(x1, y1), point(x2, y2), point(radius, radius))
            })
        },
        "IMG_ELPS" => {
            |m| draw(m, |image, [x1, y1, x2, y2]| image.rounded(point(x1, y1), point(x2, y2), point(FAR, FAR)))
        }
        "IMG_CIRCLE" => |m| {
            draw(m, |image, [x, y, radius]| {
                let ((x, y), radii @ (radius, _)) = (point(x, y), point(radius.max(0), radius.max(0)));
                image.rounded((x - radius, y - radius), (x + radius, y + radius), radii);
            })
        },
        "IMG_FILL" => |m| {
            let (image, [x, y, border]) = operands(m)?;
            image.canvas.fill_to_border(point(x, y), byte(border)?, image.color);
            m.budget.check_time()
        },
        "IMG_DRW" => |m| paste(m, false),
        "IMG_DRWT" => |m| paste(m, true),
        "IMG_DRWTXT" => |m| {
            let [text, background, x, y] = m.data.pop()?;
            let text = String::from_utf8_lossy(&transcode(m.strings.get(text)?, m.strings.charset, Charset::utf8()))
                .into_owned();
            let background = (background >= 0).then(|| byte(background)).transpose()?;
            draw(m, |image, []| image.write(&text, background, point(x, y)))
        },
        _ => return None,
    })
}

fn point(x: i64, y: i64) -> Point {
    (x.clamp(-FAR, FAR) as i32, y.clamp(-FAR, FAR) as i32)
}

/// An index into the palette, or one part of a colour.
fn byte(cell: i64) -> Result<u32> {
    u8::try_from(cell).map(u32::from).map_err(|_| bad("colour", cell))
}

/// Takes `N` cells off the stack, and leaves the image that is under them.
fn operands<'m, const N: usize>(m: &'m mut Machine<'_>) -> Result<(&'m mut Picture, [i64; N])> {
    let cells = m.data.pop()?;
    let [image] = *m.data.top()?;
    Ok((m.pictures.images.get(image)?, cells))
}

fn draw<const N: usize>(m: &mut Machine<'_>, with: impl FnOnce(&mut Picture, [i64; N])) -> Result<()> {
    operands(m).map(|(image, cells)| with(image, cells))?;
    m.budget.check_time()
}

fn paste(m: &mut Machine<'_>, skips_pen_color: bool) -> Result<()> {
    let [source, x, y] = m.data.pop()?;
    let mut source = m.pictures.images.get(source)?.canvas.clone();
    draw(m, |image, []| {
        source.set_transparent(skips_pen_color.then_some(image.color));
        image.paste(&source, point(x, y));
    })
}

fn read_file(m: &mut Machine<'_>) -> Result<Vec<u8>> {
    let [name] = m.data.pop()?;
    Ok(files::read(&m.neighbour_path(name)?, m.budget.access())?)
}

fn send(m: &mut Machine<'_>, encode: fn(&Picture) -> Vec<u8>) -> Result<()> {
    let [image] = m.data.pop()?;
    m.streams.write(&encode(m.pictures.images.get(image)?), &m.budget)?;
    m.budget.check_time()
}

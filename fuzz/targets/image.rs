//! The headers of pictures and videos, and whole GIF files.

#![no_main]

use std::io::Cursor;

use parser3_image::Format::{Bmp, Gif, Jpeg, Mp4, Png, Tiff, Webp};
use parser3_image::{Canvas, Wanted, measure};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    for format in [Bmp, Gif, Jpeg, Mp4, Png, Tiff, Webp] {
        let _ = measure(Cursor::new(file), format, Wanted { exif: true, xmp: true });
    }
    if let Some(mut canvas) = Canvas::from_gif(file).ok().filter(|canvas| canvas.width() * canvas.height() < 10_000) {
        canvas.fill((0, 0), 0x123456);
        let again = Canvas::from_gif(&canvas.to_gif());
        assert!(again.is_err() || again.is_ok_and(|again| again.color_at((0, 0)) == canvas.color_at((0, 0))));
    }
});

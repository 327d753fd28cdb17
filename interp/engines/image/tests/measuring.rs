use std::io::Cursor;

use parser3_image::{ExifValue, Format, MeasureError, Measurement, Wanted, measure};

fn measured(file: &[u8], format: Format) -> Result<Measurement, MeasureError> {
    measure(Cursor::new(file), format, Wanted { exif: true, xmp: true })
}

fn mp4_box(kind: &[u8], content: &[u8]) -> Vec<u8> {
    [&(content.len() as u32 + 8).to_be_bytes(), kind, content].concat()
}

fn jpeg() -> Vec<u8> {
    let exif: &[u8] = b"Exif\0\0MM\0*\0\0\0\x08\0\x02\x01\x0F\0\x02\0\0\0\x03Ab\0\0\x88\x25\0\x04\0\0\0\x01\0\0\0\x22\
        \0\x01\0\x06\0\x05\0\0\0\x01\0\0\0\x30\0\0\0\x03\0\0\0\x02";
    let segment = |content: &[u8]| [b"\xFF\xE1\0", &[content.len() as u8 + 2][..], content].concat();
    let xmp = segment(b"http://ns.adobe.com/xap/1.0/\0<x/>");
    [b"\xFF\xD8", &segment(exif)[..], &xmp, b"\xFF\xFF\xC2\0\x11\x08\0\x02\0\x03"].concat()
}

/// Files of 3 by 2 pixels.
fn samples() -> Vec<(Format, Vec<u8>)> {
    let track = |kind: &[u8], size: &[u8]| {
        let media = mp4_box(b"mdia", &mp4_box(b"hdlr", &[&[0; 8], kind].concat()));
        mp4_box(b"trak", &[mp4_box(b"tkhd", size), media].concat())
    };
    let tracks = [track(b"soun", &[0; 8]), track(b"vide", b"\0\x03\0\0\0\x02\0\0")].concat();
    vec![
        (Format::Gif, b"GIF89a\x03\0\x02\0".into()),
        (Format::Png, b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR\0\0\0\x03\0\0\0\x02".into()),
        (Format::Bmp, b"BM\x1A\0\0\0\0\0\0\0\0\0\0\0\x28\0\0\0\x03\0\0\0\xFE\xFF\xFF\xFF".into()),
        (Format::Webp, b"RIFF\0\0\0\0WEBPVP8 \0\0\0\0\0\0\0\x9D\x01\x2A\x03\0\x02\0".into()),
        (Format::Webp, b"RIFF\0\0\0\0WEBPVP8L\0\0\0\0\x2F\x02\x40\0\0".into()),
        (Format::Webp, b"RIFF\0\0\0\0WEBPVP8X\0\0\0\0\0\0\0\0\x02\0\0\x01\0\0".into()),
        (
            Format::Tiff,
            b"II*\0\x08\0\0\0\x02\0\0\x01\x03\0\x01\0\0\0\x03\0\0\0\x01\x01\x04\0\x01\0\0\0\x02\0\0\0".into(),
        ),
        (Format::Mp4, [mp4_box(b"ftyp", b""), mp4_box(b"moov", &tracks)].concat()),
        (Format::Jpeg, jpeg()),
    ]
}

#[test]
fn every_format_gives_its_size() {
    for (format, file) in samples() {
        let found = measured(&file, format).unwrap();
        assert_eq!((found.width, found.height), (3, 2), "{format:?}");
    }
}

#[test]
fn jpeg_gives_exif_and_xmp() {
    let found = measured(&jpeg(), Format::Jpeg).unwrap();
    let tags = [("Make".into(), ExifValue::Text(b"Ab".into())), ("GPSAltitude".into(), ExifValue::Real(1.5))];
    assert_eq!((found.exif.unwrap(), found.xmp.unwrap()), (tags.into(), b"<x/>".into()));
}

#[test]
fn any_damage_gives_a_size_or_names_the_fault() {
    let mut random = fastrand::Rng::with_seed(4);
    for (format, whole) in samples() {
        for _ in 0..3000 {
            let mut file = whole.clone();
            (0..3).for_each(|_| file[random.usize(..whole.len())] = [0, 1, 0xFF, random.u8(..)][random.usize(..4)]);
            file.truncate(random.usize(..whole.len() * 3));
            assert!(!matches!(measured(&file, format), Err(MeasureError::Io(_))));
        }
    }
}

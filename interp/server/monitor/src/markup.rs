//! Text and quantities as HTML and SVG show them.

use std::time::Duration;

pub(crate) fn escape(text: impl AsRef<[u8]>) -> String {
    parser3_host::html::escaped(&String::from_utf8_lossy(text.as_ref()).replace(char::is_control, " "))
}

pub(crate) fn time(time: Duration) -> String {
    match time.as_secs_f64() {
        seconds @ ..1e-3 => format!("{:.0} µs", seconds * 1e6),
        seconds @ ..1.0 => format!("{:.1} ms", seconds * 1e3),
        seconds @ ..60.0 => format!("{seconds:.1} s"),
        seconds @ ..3600.0 => format!("{:.0} min", seconds / 60.0),
        seconds => format!("{:.1} h", seconds / 3600.0),
    }
}

pub(crate) fn size(bytes: usize) -> String {
    if bytes < 1 << 20 { format!("{} KB", bytes.div_ceil(1 << 10)) } else { format!("{} MB", bytes >> 20) }
}

pub(crate) fn share(part: f64, whole: f64) -> String {
    if whole > 0.0 { format!("{:.1}%", 100.0 * part / whole) } else { "–".to_owned() }
}

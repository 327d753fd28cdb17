use std::fmt::Write;

use parser3_host::profile::{Kind, Profile};

use crate::markup::{escape, share, time};
use crate::timings::whole_time;

const WIDTH: f64 = 1100.0;
const ROW_HEIGHT: usize = 22;
const CHARACTER_WIDTH: f64 = 7.3;
const NARROWEST: f64 = 0.5;

/// An SVG picture: callers above what they call, each as wide as its time.
pub fn flame_graph(profile: &Profile) -> String {
    let whole = whole_time(profile).as_secs_f64().max(1e-9);
    // For each frame, its row and where its next callee starts.
    let mut places: Vec<(usize, f64)> = Vec::new();
    let (mut boxes, mut rows) = (String::new(), 1);
    for frame in &profile.frames {
        let width = WIDTH * frame.time.as_secs_f64() / whole;
        let (row, x) = places.get_mut(frame.parent).map_or((0, 0.0), |(row, next)| {
            *next += width;
            (*row + 1, *next - width)
        });
        places.push((row, x));
        if width < NARROWEST {
            continue;
        }
        rows = rows.max(row + 1);
        let name = String::from_utf8_lossy(&frame.name);
        let room = ((width - 8.0) / CHARACTER_WIDTH) as usize;
        let label = match room {
            _ if name.chars().count() <= room => name.to_string(),
            ..3 => String::new(),
            _ => name.chars().take(room - 1).chain(['…']).collect(),
        };
        let shade = frame.name.iter().fold(7_usize, |hash, &byte| (hash * 31 + usize::from(byte)) % 1009) % 36;
        let hue = if frame.kind == Kind::Sql { 185 + shade } else { 12 + shade };
        let y = row * ROW_HEIGHT;
        let _ = writeln!(
            boxes,
            "<g><title>{}\n{}, {}, calls: {}</title>\
             <rect x=\"{x:.1}\" y=\"{y}\" width=\"{:.1}\" height=\"{}\" rx=\"2\" fill=\"hsl({hue},85%,72%)\"/>\
             <text x=\"{:.1}\" y=\"{}\">{}</text></g>",
            escape(&frame.name),
            time(frame.time),
            share(frame.time.as_secs_f64(), whole),
            frame.calls,
            (width - 1.0).max(NARROWEST),
            ROW_HEIGHT - 1,
            x + 4.0,
            y + 15,
            escape(label),
        );
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {}\" role=\"img\" aria-label=\"Flame graph\" \
         font-family=\"monospace\" font-size=\"12\" fill=\"#222\">\n{boxes}</svg>\n",
        rows * ROW_HEIGHT
    )
}

//! A profile as an SVG picture: callers above what they call, each as wide as its time.

use std::fmt::Write;

use parser3_host::profile::{Kind, Profile};

use crate::markup::{escape, share, time};
use crate::timings::whole_time;

/// Zooms in on the box that is clicked.
pub(crate) const SCRIPT: &str = include_str!("flame_graph.js");

const ROW_HEIGHT: usize = 22;
/// In percent. A narrower box is hidden until the picture is zoomed.
const NARROWEST: f64 = 0.05;

/// A file of its own.
pub fn flame_graph(profile: &Profile) -> String {
    picture(profile, &format!("<script><![CDATA[\n{SCRIPT}]]></script>\n"))
}

/// For a page that loads [`SCRIPT`] itself.
pub(crate) fn for_page(profile: &Profile) -> String {
    picture(profile, "")
}

/// Widths are percentages and each box clips its own label, so the text keeps its size on a screen of any width.
fn picture(profile: &Profile, script: &str) -> String {
    let whole = whole_time(profile).as_secs_f64().max(1e-9);
    // For each frame, its row and where its next callee starts.
    let mut places: Vec<(usize, f64)> = Vec::new();
    let (mut boxes, mut rows) = (String::new(), 1);
    for frame in &profile.frames {
        let width = 100.0 * frame.time.as_secs_f64() / whole;
        let (row, x) = places.get_mut(frame.parent).map_or((0, 0.0), |(row, next)| {
            *next += width;
            (*row + 1, *next - width)
        });
        places.push((row, x));
        let is_shown = width >= NARROWEST;
        rows = rows.max(if is_shown { row + 1 } else { 0 });
        let shade = frame.name.iter().fold(7_usize, |hash, &byte| (hash * 31 + usize::from(byte)) % 1009) % 36;
        let hue = if frame.kind == Kind::Sql { 185 + shade } else { 12 + shade };
        let place = frame.place.as_ref().map(|place| escape(place.to_string()) + "\n").unwrap_or_default();
        let _ = writeln!(
            boxes,
            "<svg x=\"{x:.6}%\" y=\"{}\" width=\"{width:.6}%\" height=\"{ROW_HEIGHT}\" display=\"{}\" data-parent=\"{}\" \
             role=\"button\" tabindex=\"0\"><title>{name}\n{place}{}, {}, calls: {}</title>\
             <rect width=\"100%\" height=\"100%\" rx=\"3\" fill=\"hsl({hue},85%,72%)\" stroke=\"#fff\"/>\
             <text x=\"4\" y=\"15\">{name}</text></svg>",
            row * ROW_HEIGHT,
            if is_shown { "inline" } else { "none" },
            frame.parent,
            time(frame.time),
            share(width, 100.0),
            frame.calls,
            name = escape(&frame.name),
        );
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" id=\"flame-graph\" width=\"100%\" height=\"{}\" role=\"group\" \
         aria-label=\"Flame graph\" font-family=\"monospace\" font-size=\"12\" fill=\"#222\" cursor=\"pointer\">\n{boxes}{script}</svg>\n",
        rows * ROW_HEIGHT
    )
}

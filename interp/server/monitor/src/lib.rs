//! What an administrator sees: the server's figures and its requests' profiles. Nothing here knows of Apache.

#![forbid(unsafe_code)]

mod flame_graph;
mod html;
mod json;
mod markup;
mod prometheus;
mod record;
mod scoreboard;
mod status;
mod timings;

pub use flame_graph::flame_graph;
pub use record::Record;
pub use scoreboard::Scoreboard;
pub use status::{StatusPage, status_page};
pub use timings::server_timing;

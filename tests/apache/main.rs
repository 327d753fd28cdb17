//! The module inside real httpd.

mod bad_requests;
mod browser;
mod cached_blocks;
mod class_path;
mod compatibility;
mod concurrent_files;
mod directives;
mod example_site;
mod fsp;
mod http;
mod idle_memory;
mod isolation;
mod keep_alive;
mod other_modules;
mod outages;
mod packaging;
mod pipeline;
mod pml;
mod replaced_cgi;
mod runaway_pages;
mod site;
mod slow_servers;
mod soak;
mod sql_safety;
mod status;
mod visitors_text;

//! The `parser3` program, as shells and web servers run it.

mod cgi;
mod check;
mod children;
mod compatibility;
mod fastcgi;
mod languages;
mod mail;
mod program;
mod saving;
mod scripts;
mod server;
mod starting;

//! The `parser3` program, as shells and web servers run it.

mod calls;
mod cgi;
mod check;
mod children;
mod compatibility;
mod editor;
mod fastcgi;
mod languages;
mod mail;
mod program;
mod saving;
mod scripts;
mod server;
mod starting;
mod training;

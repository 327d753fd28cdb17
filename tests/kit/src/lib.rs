//! Real servers for tests. Each listens on loopback, lives in a temporary folder, and stops when it is dropped or
//! when the test process ends, however it ends. A server that is not installed fails the test.

#![forbid(unsafe_code)]

mod browser;
mod daemon;
mod folder;
pub mod http;
mod httpd;
mod mariadb;
mod memcached;
mod nginx;
mod postgres;
mod visit;

pub use browser::Browser;
pub use daemon::{Daemon, free_port, wait_until};
pub use folder::Folder;
pub use httpd::{Httpd, Mpm};
pub use mariadb::MariaDb;
pub use memcached::Memcached;
pub use nginx::Nginx;
pub use postgres::Postgres;
pub use visit::Visit;

//! The drivers against real servers.

mod every_driver;
mod logins;
mod losses;
mod mysql;
mod outages;
mod pgsql;
mod pools;
mod request;
mod resets;
mod sqlite;

//! The drivers against real servers.

mod every_driver;
mod mysql;
mod outages;
mod pgsql;
mod pools;
mod request;
mod sqlite;

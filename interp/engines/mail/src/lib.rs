//! Sends finished messages by SMTP or sendmail, and takes received ones apart.

#![forbid(unsafe_code)]

mod address;
mod received;
mod sendmail;
mod smtp;
mod uuencode;

pub use address::{AddressError, addresses};
pub use received::{Content, Message, Part};
pub use sendmail::{DEFAULT_ARGUMENTS, DEFAULT_PROGRAMS, SendmailError, sendmail};
pub use smtp::{SmtpError, send_by_smtp};
pub use uuencode::uuencode;

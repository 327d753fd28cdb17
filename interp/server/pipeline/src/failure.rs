//! An error that the page did not handle: what is logged, and who gets to see what.

use parser3_host::exchange::{Exchange, Mode};

use crate::{Answer, Diagnosis};

const FOR_VISITORS: &str = "The page could not be shown. Details are in the server's error log.";

pub struct Failure {
    pub status: u16,
    /// The line for the error log.
    pub entry: Vec<u8>,
    /// A second line, if the site's own error page failed too, or if there is a hint.
    pub second_entry: Option<Vec<u8>>,
    /// What the site or the language answers in place of the standard message.
    pub own_answer: Option<Answer>,
    /// Present only while debugging is on.
    pub diagnosis: Option<Diagnosis>,
}

impl Failure {
    pub fn new(status: u16, entry: Vec<u8>) -> Box<Self> {
        Box::new(Self { status, entry, second_entry: None, own_answer: None, diagnosis: None })
    }

    pub(crate) fn report(self, exchange: &mut dyn Exchange) -> Answer {
        [&self.entry].into_iter().chain(&self.second_entry).for_each(|entry| exchange.log(entry));
        match (self.own_answer, self.diagnosis) {
            // A redirect or a "not found" is the site's own way with this error.
            (Some(answer), _) if answer.status.is_some_and(|status| status < 500) => answer,
            (_, Some(diagnosis)) if has_visitor(exchange) => {
                Answer::of_type(self.status, "text/html; charset=utf-8", diagnosis.as_page().into())
            }
            (Some(answer), _) => answer,
            (None, _) if has_visitor(exchange) => Answer::plain(self.status, FOR_VISITORS.into()),
            (None, _) => Answer::plain(self.status, self.entry),
        }
    }
}

/// A CGI program that is run by hand has none.
fn has_visitor(exchange: &mut dyn Exchange) -> bool {
    match exchange.request().mode {
        Mode::Apache | Mode::Httpd => true,
        Mode::Cgi => exchange.env(b"REMOTE_ADDR").is_some(),
        Mode::Console | Mode::Mail => false,
    }
}

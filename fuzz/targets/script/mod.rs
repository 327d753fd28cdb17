//! A request from the command line, which has no input and drops its answer.

use std::io;
use std::path::Path;

use parser3_host::exchange::{Exchange, Mode, Request, Response, Settings};
use parser3_host::limits::Limits;

pub struct Script<'a> {
    pub page: &'a Path,
    pub limits: Limits,
}

impl Exchange for Script<'_> {
    fn request(&self) -> Request<'_> {
        Request {
            mode: Mode::Console,
            page: Some(self.page),
            document_root: self.page.parent().unwrap(),
            method: None,
            uri: None,
            query: None,
            content_type: None,
            content_length: None,
            cookie: None,
            arguments: &[],
        }
    }

    fn settings(&self) -> Settings<'_> {
        Settings { limits: self.limits, ..Settings::default() }
    }

    fn env(&mut self, _: &[u8]) -> Option<Vec<u8>> {
        None
    }

    fn env_all(&mut self) -> Vec<(Vec<u8>, Vec<u8>)> {
        Vec::new()
    }

    fn read_body(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    fn respond(&mut self, _: Response<'_>) -> io::Result<()> {
        Ok(())
    }

    fn log(&mut self, message: &[u8]) {
        panic!("{}", message.escape_ascii());
    }
}

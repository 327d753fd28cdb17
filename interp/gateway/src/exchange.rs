//! A CGI request as a page language sees it.

use std::io;
use std::path::Path;

use parser3_host::compatibility::Compatibility;
use parser3_host::exchange::{Body, Exchange, Header, Request, Response, Settings};
use parser3_host::profile::Profile;

use crate::{Call, Streams, error_log};

pub(crate) struct CgiExchange<'a> {
    pub call: &'a Call<'a>,
    pub request: Request<'a>,
    pub streams: &'a mut dyn Streams,
}

impl Exchange for CgiExchange<'_> {
    fn request(&self) -> Request<'_> {
        self.request
    }

    fn settings(&self) -> Settings<'_> {
        let Call { setup, settings, .. } = self.call;
        Settings {
            config_file: setup.config_file.as_deref(),
            config_required: true,
            log_file: setup.log_file.as_deref(),
            ..*settings
        }
    }

    fn compatibility(&self) -> Compatibility {
        self.call.variables.compatibility().ok().flatten().or(self.call.setup.compatibility).unwrap_or_default()
    }

    fn env(&mut self, name: &[u8]) -> Option<Vec<u8>> {
        self.call.variables.get(name).map(<[u8]>::to_vec)
    }

    fn env_all(&mut self) -> Vec<(Vec<u8>, Vec<u8>)> {
        self.call.variables.0.clone()
    }

    fn read_body(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // Reading a body that the server did not announce could wait for ever.
        let is_announced =
            self.request.content_length.is_some() || self.call.variables.get("HTTP_TRANSFER_ENCODING").is_some();
        if is_announced { self.streams.read(buffer) } else { Ok(0) }
    }

    fn respond(&mut self, response: Response<'_>) -> io::Result<()> {
        let mut head = Vec::with_capacity(256);
        for Header { name, value } in response.headers {
            [name, &b": "[..], value, b"\r\n"].into_iter().for_each(|part| head.extend_from_slice(part));
        }
        head.extend(b"\r\n");
        self.streams.write(&head, if self.request.method == Some(b"HEAD") { Body::Bytes(b"") } else { response.body })
    }

    fn log(&mut self, message: &[u8]) {
        let line = error_log::line(message, &self.request);
        let file = self.call.setup.log_file.as_ref().map(|file| self.call.folder().unwrap_or(Path::new("")).join(file));
        if !file.is_some_and(|file| error_log::append(&file, &line)) {
            self.streams.write_error(&line);
        }
    }

    fn max_body_size(&mut self) -> u64 {
        parser3_classes::max_body_size(self)
    }

    fn shares_process(&self) -> bool {
        self.call.server.is_some()
    }

    fn working_folder(&self) -> Option<&Path> {
        self.call.folder()
    }

    fn print(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.streams.write(bytes, Body::Bytes(b""))
    }

    fn report_profile(&mut self, profile: Profile) {
        self.streams.report_profile(profile);
    }
}

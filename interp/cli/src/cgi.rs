//! One request from a web server, through CGI.

use std::env;
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStringExt;
use std::process::ExitCode;

use parser3_gateway::{Call, Setup, Streams, Variables};
use parser3_host::exchange::Body;
use parser3_host::limits::Limits;

use crate::script;

pub fn is_called_as_cgi() -> bool {
    ["SERVER_SOFTWARE", "SERVER_NAME", "GATEWAY_INTERFACE", "REQUEST_METHOD"]
        .iter()
        .any(|name| env::var_os(name).is_some())
}

pub fn answer() -> ExitCode {
    parser3_memory::prefer_huge_pages();
    let setup = Setup::find(None, None);
    let call = Call {
        variables: &Variables::of_process(),
        arguments: &env::args_os().skip(1).map(OsStringExt::into_vec).collect::<Vec<_>>(),
        setup: &setup,
        settings: setup.settings(Limits::default()),
        has_address: true,
        server: None,
    };
    call.answer(&mut Standard).map_or(ExitCode::FAILURE, |_| ExitCode::SUCCESS)
}

struct Standard;

impl Streams for Standard {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        io::stdin().read(buffer)
    }

    fn write(&mut self, head: &[u8], body: Body<'_>) -> io::Result<()> {
        script::write(&mut io::stdout().lock(), head, body)
    }

    fn write_error(&mut self, line: &[u8]) {
        let _ = io::stderr().write_all(line);
    }
}

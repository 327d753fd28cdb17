//! `ParserReplaceCGI`: answering in the place of a CGI program.

use std::io::{self, Read};
use std::time::Instant;

use parser3_gateway::{Call, Server, Setup, Streams, Variables};
use parser3_host::exchange::Body;
use parser3_host::profile::Profile;

use crate::apache::{Request, RequestBody, Sequel, Verdict};
use crate::handlers;

/// Whatever mod_cgi would refuse is left to it, so that the error is the same.
pub fn answer(request: Request<'_>) -> Verdict {
    let config = request.config();
    let Some(program) = request.cgi_program().filter(|program| config.replaces(program, request.script_name())) else {
        return Verdict::Declined;
    };
    if request.is_for_suexec() {
        if handlers::is_news(program) {
            let reason = "suEXEC runs it as another user, which the module cannot become";
            request
                .log_error(format!("ParserReplaceCGI leaves {} to run as CGI: {reason}", program.display()).as_bytes());
        }
        return Verdict::Declined;
    }

    let (start, variables, folder) = (Instant::now(), Variables(request.cgi_environment()), program.parent());
    // An `Action` leaves the page's folder for the program's, which the site's `.htaccess` may not reach.
    let compatibility = request.previous().and_then(|page| page.config().compatibility()).or(config.compatibility());
    let call = Call {
        variables: &variables,
        arguments: &request.cgi_arguments(),
        setup: &Setup { compatibility, ..Setup::of_program(folder, &variables, None, None) },
        settings: config.settings(),
        has_address: true,
        server: Some(Server { folder, shared_words: handlers::fsp_words() }),
    };
    let mut streams = ApacheStreams { request, body: RequestBody::new(request), printed: Vec::new(), sequel: None };
    let failed = call.answer(&mut streams).unwrap_or(true);
    handlers::count(variables.path("PATH_TRANSLATED").unwrap_or(program), start, failed);
    match streams.finish() {
        Sequel::Done(verdict) => verdict,
        Sequel::Redirect(location) => {
            request.redirect_internally(location);
            Verdict::Answered
        }
    }
}

struct ApacheStreams<'r> {
    request: Request<'r>,
    body: RequestBody<'r>,
    /// Output that may not be the whole yet.
    printed: Vec<u8>,
    sequel: Option<Sequel<'r>>,
}

impl<'r> ApacheStreams<'r> {
    fn finish(self) -> Sequel<'r> {
        // httpd knows best what was wrong with a body, and may have answered already.
        let sequel = self.body.failure().map(Sequel::Done).or(self.sequel);
        sequel.unwrap_or_else(|| self.request.send_cgi_output(&self.printed, Body::Bytes(b"")))
    }
}

impl Streams for ApacheStreams<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.body.read(buffer)
    }

    fn write(&mut self, head: &[u8], body: Body<'_>) -> io::Result<()> {
        self.printed.extend_from_slice(head);
        if !matches!(body, Body::Bytes([])) && self.body.failure().is_none() {
            self.sequel = Some(self.request.send_cgi_output(&self.printed, body));
        }
        Ok(())
    }

    fn write_error(&mut self, line: &[u8]) {
        self.request.log_error(line.trim_ascii_end());
    }

    fn report_profile(&mut self, profile: Profile) {
        handlers::report_profile(self.request, &profile);
    }
}

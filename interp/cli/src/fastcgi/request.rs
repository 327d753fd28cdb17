//! A FastCGI request as the call of a CGI program.

use parser3_gateway::{Call, Setup, Streams, Variables};
use parser3_host::exchange::Settings;
use parser3_host::limits::Limits;

use super::Server;

/// Far more than any web server sends.
const MAX_VARIABLES: usize = 2000;

pub fn answer(server: &Server<'_>, mut params: Vec<(Vec<u8>, Vec<u8>)>, streams: &mut dyn Streams) {
    // nginx repeats a parameter to override it.
    params.reverse();
    let mut variables = Variables::default();
    for (name, value) in params.into_iter().chain(server.variables.0.iter().cloned()) {
        if variables.get(&name).is_none() && variables.0.len() < MAX_VARIABLES {
            variables.0.push((name, value));
        }
    }

    // fcgiwrap would have run this file. Where it is the page itself, the site has no program of its own.
    let program = variables.path("SCRIPT_FILENAME").filter(|&file| variables.path("PATH_TRANSLATED") != Some(file));
    let folder = program.and_then(|program| program.parent());
    let of_site = Setup::of_program(folder, &variables, None, None);
    let setup = Setup {
        config_file: of_site.config_file.or_else(|| server.setup.config_file.clone()),
        log_file: of_site.log_file.or_else(|| server.setup.log_file.clone()),
        ..server.setup.clone()
    };
    let call = Call {
        variables: &variables,
        arguments: &[],
        setup: &setup,
        // The pools and stylesheets of the process may be those of other sites.
        settings: Settings { status_allowed: false, ..setup.settings(Limits::SERVER) },
        has_address: program.is_some(),
        server: Some(parser3_gateway::Server { folder, shared_words: None }),
    };
    call.answer(streams);
}

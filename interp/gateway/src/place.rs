//! Where the page is, on disk and on the site.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{self, PathBuf};

use parser3_host::exchange::{Request, without_origin};
use percent_encoding::percent_decode;

use crate::Call;

pub(crate) struct Place {
    pub page: PathBuf,
    pub document_root: PathBuf,
    pub uri: Vec<u8>,
}

impl Place {
    /// The error says what makes the call illegal.
    pub fn find(call: &Call<'_>, request: &Request<'_>) -> Result<Self, &'static str> {
        let named = call.variables.path("PATH_TRANSLATED").ok_or("missing PATH_TRANSLATED")?;
        let page = match call.folder() {
            _ if named.is_absolute() => named.into(),
            Some(folder) => folder.join(named),
            None => path::absolute(".").unwrap_or_default().join(named),
        };
        let path = call.variables.get("PATH_INFO").ok_or("missing PATH_INFO")?;
        let root = call.variables.get("DOCUMENT_ROOT").or_else(|| page.as_os_str().as_bytes().strip_suffix(path));
        let document_root = OsStr::from_bytes(root.ok_or("invalid PATH_INFO in reinventing DOCUMENT_ROOT")?).into();
        let program = || call.variables.get("SCRIPT_NAME").ok_or("missing SCRIPT_NAME");
        let uri = match (request.uri.map(without_origin), request.query) {
            (Some(uri), _) if call.has_address && is_direct_call(uri, program()?) => {
                return Err("REQUEST_URI starts with SCRIPT_NAME");
            }
            (Some(uri), _) => uri.to_vec(),
            (None, Some(query @ [_, ..])) => [path, b"?", query].concat(),
            (None, _) => path.to_vec(),
        };
        Ok(Self { page, document_root, uri })
    }
}

/// `/cgi-bin/parser3/private/page.html` would run a page without the server's checks of who may see it. The server
/// takes other spellings of that address for the same one, so they count too.
fn is_direct_call(uri: &[u8], program: &[u8]) -> bool {
    let path: Vec<u8> = percent_decode(uri.split(|&byte| byte == b'?').next().unwrap_or_default()).collect();
    let (asked, own) = (steps(&path), steps(program));
    (uri.starts_with(program) && uri != program) || (asked.len() > own.len() && asked.starts_with(&own))
}

fn steps(path: &[u8]) -> Vec<&[u8]> {
    let mut steps = Vec::new();
    for step in path.split(|&byte| byte == b'/') {
        match step {
            b"" | b"." => {}
            b".." => drop(steps.pop()),
            _ => steps.push(step),
        }
    }
    steps
}

//! The bare addresses in a header, for the envelope.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AddressError {
    pub address: Vec<u8>,
    reason: &'static str,
}

impl fmt::Display for AddressError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.reason)
    }
}

impl std::error::Error for AddressError {}

/// Reads `a@b, Name <c@d>, "Last, First" <e@f>`. No address that is returned can end a command or an argument.
pub fn addresses(header: &[u8]) -> Result<Vec<Vec<u8>>, AddressError> {
    let mut is_quoted = false;
    let entries = header.split(|&byte| {
        is_quoted ^= byte == b'"';
        byte == b',' && !is_quoted
    });
    let entries: Vec<_> = entries.map(<[u8]>::trim_ascii).collect();
    let is_trailing = |index, entry: &[u8]| index > 0 && entry.is_empty();
    entries
        .iter()
        .enumerate()
        .filter(|(index, entry)| !is_trailing(*index, entry))
        .map(|(_, entry)| bare(entry))
        .collect()
}

fn bare(entry: &[u8]) -> Result<Vec<u8>, AddressError> {
    let inside = entry.rsplit(|&byte| byte == b'<').next().unwrap_or_default();
    let inside = inside.split(|&byte| byte == b'>').next().unwrap_or_default().trim_ascii();
    let address = inside.split(|&byte| byte == b' ').next().unwrap_or_default().to_vec();
    let reason = if address.is_empty() {
        "email is empty"
    } else if address.iter().any(|byte| b"()<>,;:\\\"[]".contains(byte)) {
        "email contains bad characters (specials)"
    } else if address.iter().any(u8::is_ascii_whitespace) {
        "email contains bad characters (whitespace)"
    } else if address.iter().any(u8::is_ascii_control) {
        "email contains bad characters (control)"
    } else {
        return Ok(address);
    };
    Err(AddressError { address, reason })
}

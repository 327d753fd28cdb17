//! The TLS settings of an option file.

use std::env;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::path::{Path, PathBuf};

use mysql::{ClientIdentity, SslOpts};
use rustix::fs::{MemfdFlags, memfd_create};

use super::option_file::OptionFile;
use crate::error::{Error, Result};

const SYSTEM_AUTHORITIES: [&str; 3] =
    ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

pub(super) struct Tls {
    pub options: SslOpts,
    /// A server without TLS will do, as it does for MySQL's own client.
    pub is_optional: bool,
    /// The client reads one file of authorities, so those of a folder are joined in memory.
    _authorities: Option<File>,
}

impl Tls {
    pub fn of(file: &OptionFile) -> Result<Option<Self>> {
        let path = |name| file.get(name).filter(|path| !path.is_empty()).map(PathBuf::from);
        let mode = file.get("ssl-mode").unwrap_or_default().to_ascii_uppercase();
        let (mut authorities, folder) = (path("ssl-ca"), path("ssl-capath"));
        let checks_name = file.is_on("ssl-verify-server-cert") || mode == "VERIFY_IDENTITY";
        let checks_chain = checks_name || authorities.is_some() || folder.is_some() || mode == "VERIFY_CA";
        let identity = path("ssl-cert").map(|own| ClientIdentity::new(own.clone(), path("ssl-key").unwrap_or(own)));
        let is_required = checks_chain || identity.is_some() || file.is_on("ssl-enforce") || mode == "REQUIRED";
        if mode == "DISABLED" || !(is_required || file.is_on("ssl") || file.is_on("ssl-cipher") || mode == "PREFERRED")
        {
            return Ok(None);
        }
        if let Some(name) = ["ssl-crl", "ssl-crlpath", "ssl-fp", "ssl-fplist"].into_iter().find(|name| file.is_on(name))
        {
            return Err(Error::connect(format!("the option file asks for {name}, which is not supported")));
        }
        let joined = folder.map(|folder| join(authorities.take(), &folder)).transpose();
        let joined = joined.map_err(|error| Error::connect(format!("cannot read ssl-capath: {error}")))?;
        let authorities = match &joined {
            Some(joined) => Some(format!("/proc/self/fd/{}", joined.as_raw_fd()).into()),
            None => authorities.or_else(|| checks_chain.then(system_authorities)?),
        };
        let options = SslOpts::default()
            .with_root_cert_path(authorities)
            .with_client_identity(identity)
            .with_danger_skip_domain_validation(!checks_name)
            .with_danger_accept_invalid_certs(!checks_chain);
        Ok(Some(Self { options, is_optional: !is_required, _authorities: joined }))
    }
}

fn system_authorities() -> Option<PathBuf> {
    let usual = || SYSTEM_AUTHORITIES.into_iter().map(PathBuf::from).find(|path| path.exists());
    env::var_os("SSL_CERT_FILE").map(PathBuf::from).or_else(usual)
}

/// As OpenSSL does, it takes from the folder only the names that `openssl rehash` makes, such as `4042bcee.0`.
fn join(first: Option<PathBuf>, folder: &Path) -> io::Result<File> {
    let is_hashed = |path: &PathBuf| path.extension().and_then(|end| end.to_str()?.parse::<u8>().ok()).is_some();
    let hashed = fs::read_dir(folder)?.flatten().map(|entry| entry.path()).filter(is_hashed);
    let mut joined = File::from(memfd_create("authorities", MemfdFlags::CLOEXEC)?);
    for path in first.into_iter().chain(hashed) {
        joined.write_all(&fs::read(path)?)?;
        joined.write_all(b"\n")?;
    }
    Ok(joined)
}

/// What to do about a certificate that OpenSSL accepts and rustls does not.
pub(super) fn advice(complaint: &str) -> Option<&'static str> {
    const ADVICE: [(&str, &str); 3] = [
        (
            "UnsupportedCertVersion",
            "the server's certificate or ssl-cert is X.509 v1. Reissue it as v3, with the same key and authority: put \
             the line `subjectAltName=DNS:host` (or `IP:address`) in v3.ext, and add `-extfile v3.ext` to \
             `openssl x509 -req`",
        ),
        (
            "CaUsedAsEndEntity",
            "the server's certificate is an authority's. Reissue it with `-addext basicConstraints=CA:FALSE`",
        ),
        (
            "not valid for name",
            "the certificate must name the host in subjectAltName, for its CN is not looked at. Reissue it with \
             `subjectAltName=DNS:host` (or `IP:address`)",
        ),
    ];
    ADVICE.into_iter().find(|(sign, _)| complaint.contains(sign)).map(|(_, advice)| advice)
}

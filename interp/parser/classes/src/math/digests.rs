//! Checksums, hashes and password hashes.

use ::base64::prelude::{BASE64_STANDARD, Engine};
use hmac::digest::Digest;
use hmac::digest::block_api::BlockSizeUser;
use hmac::{KeyInit, Mac, SimpleHmac};
use md5::Md5;
use parser3_runtime::{Error, Methods, Options, Result, Runtime, Taint, Terms, Text, Value, message, methods, terms};
use sha1::Sha1;
use sha2::{Sha256, Sha512};

use crate::entropy::random_bytes;
use crate::file::{File, Mode};
use crate::hex::hex;

const DIGESTING: Terms = terms! {
    "$.hmac[key]" => "Computes an HMAC with this key, which is text or a file.",
    "$.format[base64]" => "The form of the result: `hex`, which is the default, `base64` or `file`.",
};

#[methods]
pub const METHODS: Methods = {
    /// The MD5 hash of a text, in hexadecimal.
    ///
    /// ```parser
    /// ^math:md5[abc]
    /// ```
    /// ```output
    /// 900150983cd24fb0d6963f7d28e17f72
    /// ```
    fn md5(rt: &mut Runtime, #[or("parameter must be string")] text: Text) -> Result<Text> {
        Ok(Text::clean(hex(&fast_md5::digest(&rt.escape(&text, Taint::AsIs)?))))
    }

    /// The SHA-1 hash of a text, in hexadecimal.
    ///
    /// ```parser
    /// ^math:sha1[abc]
    /// ```
    /// ```output
    /// a9993e364706816aba3e25717850c26c9cd0d89d
    /// ```
    fn sha1(rt: &mut Runtime, #[or("parameter must be string")] text: Text) -> Result<Text> {
        Ok(Text::clean(hex(&Sha1::digest(rt.escape(&text, Taint::AsIs)?))))
    }

    /// The CRC-32 of a text, as a number.
    ///
    /// ```parser
    /// ^math:crc32[abc]
    /// ```
    /// ```output
    /// 891568578
    /// ```
    fn crc32(rt: &mut Runtime, #[or("parameter must be string")] text: Text) -> Value {
        rt.checksum(crc32fast::hash(&text))
    }

    /// The hash of a text or a file. The algorithm is `md5`, `sha1`, `sha256` or `sha512`.
    ///
    /// ```parser
    /// ^math:digest[md5;abc;$.hmac[key] $.format[base64]]
    /// ```
    /// ```output
    /// 0v6YBj+HawMZOvtJtJeVkQ==
    /// ```
    #[options(DIGESTING)]
    fn digest(
        rt: &mut Runtime,
        #[or("parameter must be string")] algorithm: Text,
        #[or("parameter must be string or file")] data: &Value,
        options: Option<Options>,
    ) -> Result<Value> {
        let data = match data.text() {
            Some(text) => Text::clean(rt.escape(&text, Taint::AsIs)?),
            None => File::of(rt, data)?.content()?.clone(),
        };
        let hash = match &algorithm[..] {
            b"md5" => hash::<Md5>,
            b"sha1" => hash::<Sha1>,
            b"sha256" => hash::<Sha256>,
            b"sha512" => hash::<Sha512>,
            _ => return Err(Error::runtime("must be 'md5' or 'sha1' or 'sha256' or 'sha512'").source(algorithm)),
        };
        let mut options = options.unwrap_or_default();
        let key = options
            .take("hmac")
            .map(|key| key.downcast::<File>().map_or_else(|| key.to_text(), |key| key.content().cloned()));
        let (key, format) = (key.transpose()?, options.text("format")?.unwrap_or("hex".into()));
        options.finish()?;
        let digest = hash(&data, key.as_deref());
        match &format[..] {
            b"hex" => Ok(Text::clean(hex(&digest)).into()),
            b"base64" => Ok(Text::clean(BASE64_STANDARD.encode(digest)).into()),
            b"file" => Ok(File::new(rt, Mode::Binary, None, digest)?.into()),
            _ => Err(Error::runtime("must be 'hex' or 'base64'").source(format)),
        }
    }

    /// The hash of a password. The start of the salt picks the method: `$apr1$` as in `htpasswd`, or any that the
    /// system's `crypt` has, such as `$6$`. A salt that is only such a prefix is completed with random characters. To
    /// check a password, pass the stored hash as the salt and compare the result with it.
    ///
    /// ```parser
    /// $stored[^math:crypt[secret;^$apr1^$]]
    /// ^if(^math:crypt[secret;$stored] eq $stored){right}
    /// ```
    /// ```output
    /// right
    /// ```
    fn crypt(
        rt: &mut Runtime,
        #[or("password must be string")] password: Text,
        #[or("salt must be string")] salt: Text,
    ) -> Result<Text> {
        let prefix_length = match &salt[..] {
            [b'$', rest @ ..] => rest.iter().position(|&byte| byte == b'$').map_or(0, |end| end + 2),
            _ => 0,
        };
        let mut setting = salt.to_vec();
        if salt.len() == prefix_length {
            setting.extend(random_bytes::<8>()?.map(|byte| parser3_crypt::ALPHABET[usize::from(byte % 64)]));
        }
        let cost = parser3_crypt::cost(&password, &setting);
        rt.reserve(cost.memory)?;
        rt.reserve_time(cost.time)?;
        parser3_crypt::crypt(&password, &setting).map(Text::clean).ok_or_else(|| {
            let prefix = &salt[..prefix_length.max(2).min(salt.len())];
            Error::runtime(message!("crypt on this platform does not support '", prefix, "' salt prefix"))
        })
    }
};

fn hash<D: Digest + BlockSizeUser>(data: &[u8], key: Option<&[u8]>) -> Vec<u8> {
    // An HMAC takes a key of any length.
    match key.and_then(|key| SimpleHmac::<D>::new_from_slice(key).ok()) {
        Some(mac) => mac.chain_update(data).finalize().into_bytes().to_vec(),
        None => D::digest(data).to_vec(),
    }
}

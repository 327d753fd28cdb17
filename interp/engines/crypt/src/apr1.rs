//! MD5-crypt, under the prefix that `htpasswd` gives it.

use md5::{Digest, Md5};

use crate::ALPHABET;

pub(crate) const PREFIX: &[u8] = b"$apr1$";

pub(crate) fn hash(password: &[u8], salt: &[u8]) -> Vec<u8> {
    let salt = &salt[..salt.iter().take(8).take_while(|&&byte| byte != b'$').count()];
    let inner = Md5::digest([password, salt, password].concat());
    let mut start = [password, PREFIX, salt].concat();
    start.extend(inner.iter().cycle().take(password.len()));
    let length_bits = (0..usize::BITS - password.len().leading_zeros()).map(|bit| password.len() >> bit & 1);
    start.extend(length_bits.map(|bit| if bit == 1 { 0 } else { password[0] }));

    let digest = (0..1000).fold(Md5::digest(start), |digest, round| {
        let (first, last) = if round % 2 == 1 { (password, &digest[..]) } else { (&digest[..], password) };
        let unless_multiple = |of, part| if round % of == 0 { &[][..] } else { part };
        let parts = [first, unless_multiple(3, salt), unless_multiple(7, password), last];
        parts.into_iter().fold(Md5::new(), Md5::chain_update).finalize()
    });

    let mut out = [PREFIX, salt, b"$"].concat();
    for group in [&[0, 6, 12][..], &[1, 7, 13], &[2, 8, 14], &[3, 9, 15], &[4, 10, 5], &[11]] {
        let bits = group.iter().fold(0, |bits, &at| bits << 8 | usize::from(digest[at]));
        out.extend((0..=group.len()).map(|digit| ALPHABET[bits >> (6 * digit) & 63]));
    }
    out
}

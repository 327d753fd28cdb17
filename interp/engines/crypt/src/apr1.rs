//! MD5-crypt, under the prefix that `htpasswd` gives it.

use crate::ALPHABET;

pub(crate) const PREFIX: &[u8] = b"$apr1$";

pub(crate) fn hash(password: &[u8], salt: &[u8]) -> Vec<u8> {
    let salt = &salt[..salt.iter().take(8).take_while(|&&byte| byte != b'$').count()];
    let inner = fast_md5::digest(&[password, salt, password].concat());
    let mut start = [password, PREFIX, salt].concat();
    start.extend(inner.iter().cycle().take(password.len()));
    let length_bits = (0..usize::BITS - password.len().leading_zeros()).map(|bit| password.len() >> bit & 1);
    start.extend(length_bits.map(|bit| if bit == 1 { 0 } else { password[0] }));

    // Each round digests the last one's digest within one of these messages.
    let mut messages: [_; 8] = std::array::from_fn(|kind| {
        let part_if = |bit: usize, part| if kind & bit == 0 { &[][..] } else { part };
        let (first, last) = if kind & 1 == 0 { (&[0; 16][..], password) } else { (password, &[0; 16][..]) };
        let message = [first, part_if(2, salt), part_if(4, password), last].concat();
        (if kind & 1 == 0 { 0 } else { message.len() - 16 }, padded(message))
    });
    let digest = (0..1000).fold(fast_md5::digest(&start), |digest, round: usize| {
        let (at, message) = &mut messages[round % 2 + 2 * (round % 3).min(1) + 4 * (round % 7).min(1)];
        message[*at..][..16].copy_from_slice(&digest);
        let mut state = [0x6745_2301, 0xEFCD_AB89, 0x98BA_DCFE, 0x1032_5476];
        for block in message.as_chunks().0 {
            fast_md5::transform(&mut state, block);
        }
        std::array::from_fn(|byte| state[byte / 4].to_le_bytes()[byte % 4])
    });

    let mut out = [PREFIX, salt, b"$"].concat();
    for group in [&[0, 6, 12][..], &[1, 7, 13], &[2, 8, 14], &[3, 9, 15], &[4, 10, 5], &[11]] {
        let bits = group.iter().fold(0, |bits, &at| bits << 8 | usize::from(digest[at]));
        out.extend((0..=group.len()).map(|digit| ALPHABET[bits >> (6 * digit) & 63]));
    }
    out
}

/// In whole blocks, as MD5 takes it.
fn padded(mut message: Vec<u8>) -> Vec<u8> {
    let bits = message.len() as u64 * 8;
    message.push(0x80);
    message.resize((message.len() + 8).next_multiple_of(64) - 8, 0);
    message.extend(bits.to_le_bytes());
    message
}

//! The encoding of attachments before MIME.

pub fn uuencode(name: &[u8], content: &[u8]) -> Vec<u8> {
    let digit = |value: u32| if value & 63 == 0 { b'`' } else { b' ' + (value & 63) as u8 };
    let mut out = [b"begin 644 ", name, b"\n"].concat();
    for line in content.chunks(45) {
        out.push(digit(line.len() as u32));
        for group in line.chunks(3) {
            let bits = (0..3).fold(0, |bits, at| bits << 8 | u32::from(*group.get(at).unwrap_or(&0)));
            out.extend([18, 12, 6, 0].map(|shift| digit(bits >> shift)));
        }
        out.push(b'\n');
    }
    out.extend(b"`\nend\n");
    out
}

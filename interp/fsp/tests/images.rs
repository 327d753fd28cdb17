use std::collections::HashSet;

use parser3_testkit::{Folder, Visit};

use crate::{assert_prints, output_in, run, visit};

/// Prints an image's indexes, with a bar after each row.
const SHOW: &str = ": show LOCAL w IMG_GETMTX SWAP w L! 0 SWAP 1- DO 0 w L@ 1- DO I J IMG_GPNT . LOOP '|' EMIT LOOP ;";

#[test]
fn shapes() {
    for (code, expected) in [
        ("0 0 2 2 IMG_LINE 4 2 IMG_LINEF 0 4 IMG_SPNT", "10000|01000|00111|00000|10000|"),
        ("1 1 IMG_SPNT 2 IMG_SETPS 3 3 IMG_SPNT", "00000|01000|00010|00111|00010|"),
        ("0 0 3 3 IMG_RCTNG 2 IMG_SETC 1 1 IMG_SPNT 3 IMG_SETC 2 2 1 IMG_FILL", "11110|13310|13310|11110|00000|"),
        ("3 1 9 2 IMG_FRCTNG", "00000|00011|00011|00000|00000|"),
        ("2 2 2 IMG_CIRCLE", "01110|11011|10001|11011|01110|"),
        ("0 0 4 4 IMG_ELPS", "01110|11011|10001|11011|01110|"),
        ("0 0 4 4 0 IMG_RRCTNG", "11111|10001|10001|10001|11111|"),
        ("2 1 1 IMG_CRT 0 0 IMG_SPNT 4 IMG_SETC 1 0 IMG_SPNT 0 0 IMG_DRW", "04000|00000|00000|00000|00000|"),
        ("2 1 1 IMG_CRT 4 IMG_SETC 1 0 IMG_SPNT 0 0 IMG_DRWT", "04000|00000|00000|00000|00000|"),
        ("\"-\" 2 0 -1 IMG_DRWTXT", "22222|22222|11111|22222|22222|"),
    ] {
        assert_prints(&[(&format!("{SHOW} 5 5 0 IMG_CRT 1 IMG_SETC {code} show"), expected)]);
    }
}

#[test]
fn each_russian_letter_has_a_shape_of_its_own() {
    let drawn = |letter: char| format!(r#"{SHOW} 8 8 0 IMG_CRT 1 IMG_SETC "{letter}" -1 0 0 IMG_DRWTXT show"#);
    assert_prints(&[(&drawn('П'), &format!("11111110|{}00000000|", "11000110|".repeat(6)))]);
    let (folder, letters) = (Folder::new(), ('А'..='я').chain("Ёё? ".chars()));
    assert_eq!(letters.map(|letter| output_in(&folder, &drawn(letter))).collect::<HashSet<_>>().len(), 68);

    let in_1251 = b"<%% 8 8 15 IMG_CRT \"\xDF\" -1 0 0 IMG_DRWTXT IMG_SENDWBMP";
    let in_utf8 = visit(r#"8 8 15 IMG_CRT "Я" -1 0 0 IMG_DRWTXT IMG_SENDWBMP"#, |_| ());
    assert_eq!(run(&mut Visit::to(&folder, "old.fsp", in_1251)).body, in_utf8.body);
}

#[test]
fn a_gif_keeps_its_colours_when_it_is_loaded_again() {
    let folder = Folder::new();
    folder.write("a.gif", visit("2 1 9 IMG_CRT 1 2 3 7 IMG_SETINDXC 7 IMG_SETC 1 0 IMG_SPNT IMG_SENDGIF", |_| ()).body);
    let code = r#": rgb 0 IMG_GPNT IMG_GETINDXC . . . ; 9 9 0 IMG_CRT "a.gif" IMG_LDIMG IMG_GETMTX . . 0 rgb 1 rgb"#;
    assert_eq!(output_in(&folder, code), "1200255321");
}

#[test]
fn palettes() {
    let folder = Folder::new();
    folder.write("a.act", [1, 2, 3].repeat(256));
    let code = r#"1 1 0 IMG_CRT "a.act" IMG_LDPAL IMG_SPAL 21 IMG_GETINDXC . . . IMG_DPAL 21 IMG_GETINDXC . . ."#;
    assert_eq!(output_in(&folder, code), "32125500");
}

#[test]
fn wbmp() {
    assert_eq!(visit("9 1 15 IMG_CRT 1 0 IMG_SPNT IMG_SENDWBMP", |_| ()).body, [0, 0, 9, 1, 0b1011_1111, 0x80]);
    assert_eq!(visit("200 1 0 IMG_CRT IMG_SENDWBMP", |_| ()).body[..5], [0, 0, 0x81, 0x48, 1]);
}

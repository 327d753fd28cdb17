use parser3_testkit::{Folder, Visit};

use crate::{assert_prints, run};

#[test]
fn source() {
    assert_prints(&[
        ("%%>a <%% 1 . (a comment) %%><b><%% 2 dup . .", "a 1<b>22"),
        (r#"$FF . 'a' . ' ' . 'я' . "\\\"\'\n %%>" S."#, "25597321103\\\"'\n %%>"),
        ("9223372036854775807 1+ .", "-9223372036854775808"),
    ]);
}

#[test]
fn arithmetic_and_stacks() {
    assert_prints(&[
        ("7 2 - 3 * 1 + 5 / . 5 1- 2* . -5 2/ .", "38-3"),
        ("6 3 AND . 6 3 OR . 6 3 XOR . 0 NOT .", "275-1"),
        ("0 0= . 1 0> . 1 0< . 1 2 < . 1 2 > . 1 1 = . 1 1 <> .", "-1-10-10-10"),
        ("1 2 3 ROT . . . 1 2 OVER . SWAP . . 1 2 DROP DEPTH . DROPALL DEPTH .", "13211210"),
        ("1 >R 2 >R 3 >R ROTR R@ . DUPR DEPTHR . DROPR R> . R> . DROPALLR DEPTHR .", "14130"),
    ]);
}

#[test]
fn memory() {
    assert_prints(&[
        ("5 VARIABLE a VARIABLE b a 1+! a @ . b @ . 9 b ! b @ .", "609"),
        ("3 ALLOT HEREI . 7 I, 3 + @ .", "37"),
        (": fact LOCAL n n L! n L@ 2 < IF 1 ELSE n L@ 1- fact n L@ * THEN ; 10 fact .", "3628800"),
    ]);
}

#[test]
fn control() {
    assert_prints(&[
        (": t 1 2 DO 5 6 DO J . I . LOOP LOOP ; t", "15162526"),
        (": t 0 6 DO I . 3 +LOOP 3 1 DO I . -1 +LOOP ; t", "036321"),
        (": t 1 9 DO I 3 = IF LEAVE THEN I . LOOP DEPTHR . ; t", "120"),
        (r#"7 VARIABLE a 8 VARIABLE b : t DUP IF "x" ELSE "y" THEN S. IF a ELSE b THEN @ . ; 1 t 0 t"#, "x7y8"),
        ("7 VARIABLE a : address a ; address @ .", "7"),
        (": t 3 BEGIN DUP . 1- DUP 0= UNTIL ; t", "321"),
        (": t 1 9 DO TRY NEXT EXCEPT 1 . TRYEND LOOP ; : u TRY t DEPTHR . RASE EXCEPT 2 . TRYEND ; u", "02"),
        (": bad 1 2 DO 0 0 / LOOP ; : t TRY bad 1 . EXCEPT DEPTHR . TRYEND TRY 5 . EXCEPT 6 . TRYEND ; t", "05"),
        (": t 1 . QUIT ; t 2 . %%>never", "1"),
        (": DUP 9 ; 5 VARIABLE DROP 1 DUP . . 5 PRIORITY 1 DELAY DEPTH .", "110"),
        (
            r#": a 4 ; ?FIND a . ?FIND b . ?FIND if . "A" SFIND . "a" SEXECUTE "." SEXECUTE : t ? b ? a . ; t"#,
            "-10-1-144",
        ),
    ]);
}

#[test]
fn strings() {
    assert_prints(&[
        (r#": t "a" "b" S+ S. ; t t"#, "ababb"),
        (r#""" VARIABLE s "x" s @ S! s @ DUP S+ DUP 'ё' CHR+ DUP S. S_LN . 65 s @ CHR S."#, "xxё3A"),
        (r#""Да" "дА" S== . "a" "A" S= . " Да " S_TR S_UC DUP S. S_LC S."#, "-10ДАда"),
        (r#""мир!" "р" S_PS . "z" S_PS . 3 S_AT . 4 S_AT ."#, "2-133-1"),
        (r#""" VARIABLE s "привет" s @ 1 2 S_SB s @ S. "abc" s @ 1 -1 S_SB s @ S."#, "риbc"),
        (r#""" -12 OVER I2S DUP S. 255 OVER I2H S. " 42" S2I 1+ ."#, "-12FF43"),
        (r#""<a $>" S2HTML S. "it's" S2SQL S. "a b&" S_ENC DUP S. S_DEC S."#, "&lt;a&nbsp;$$&gt;it''sa%20b%26a b&"),
        (r#": t ",a,,bc," ',' TKN_SET BEGIN DUP "" DUP >R TKN_NXT R> S. '|' EMIT DUP TKN_? 0= UNTIL ; t"#, "a|bc|"),
    ]);
}

#[test]
fn a_page_that_is_not_utf_8_is_windows_1251() {
    let folder = Folder::new();
    let reply = run(&mut Visit::to(&folder, "a.fsp", b"<%% \"\xE4\xE0\" S_UC DUP S. S_LN ."));
    assert_eq!((&reply.body[..], reply.header("Content-Type")), (&b"\xC4\xC02"[..], Some("text/html")));
}

#[test]
fn dates() {
    assert_prints(&[
        (
            "11 5 2001 DATE_PACK DUP WEEKDAY . 13 SETHH 14 SETMM 15 SETSS DUP TIME_BREAK . . . DATE_BREAK . . .",
            "51514132001511",
        ),
        ("DATETIME 1 1 2020 DATE_PACK > .", "-1"),
    ]);
}

use parser3_crypt::crypt;

#[test]
fn a_hash_is_its_own_setting() {
    for hash in ["$apr1$abcdefgh$G8IsPsylW5ROvIKsQMRG61", "$1$ab$NM4FR4Dl/CzoTSJTd3YJ3.", "abxxB7HlIeckU"] {
        assert_eq!(crypt(b"a", hash.as_bytes()).unwrap(), hash.as_bytes());
        assert_ne!(crypt(b"", hash.as_bytes()).unwrap(), hash.as_bytes());
    }
    assert_eq!(crypt(b"a", b"$9$unknown"), None);
}

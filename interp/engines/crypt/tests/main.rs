use parser3_crypt::crypt;

#[test]
fn a_hash_is_its_own_setting() {
    for hash in ["$apr1$abcdefgh$G8IsPsylW5ROvIKsQMRG61", "$1$ab$NM4FR4Dl/CzoTSJTd3YJ3.", "abxxB7HlIeckU"] {
        assert_eq!(crypt(b"a", hash.as_bytes()).unwrap(), hash.as_bytes());
        assert_ne!(crypt(b"", hash.as_bytes()).unwrap(), hash.as_bytes());
    }
    assert_eq!(crypt(b"a", b"$9$unknown"), None);
}

/// The hashes are those of `openssl passwd -apr1`.
#[test]
fn apr1_takes_passwords_on_both_sides_of_a_block() {
    for (length, hash) in [
        (15, "//ymEvfNw22OXV2m3OZ/y/"),
        (16, "q55DDk4cTu/tgOQg5MGDu."),
        (20, "/gMHM6D5u3byUCyhxzjLM."),
        (39, "memnWffa03bmSBxWrNzQf1"),
        (40, "Iipf0Mlpj86Tx3fhJ.st01"),
        (100, "H2vk3TRU9PuGoARuyKT14/"),
    ] {
        let made = crypt(&b"p".repeat(length), b"$apr1$saltsalt").unwrap();
        assert_eq!(made, format!("$apr1$saltsalt${hash}").as_bytes());
    }
}

#[test]
fn usual_settings_are_cheap_and_huge_ones_are_not() {
    let cost = |setting: &str| parser3_crypt::cost(b"password", setting.as_bytes());
    for usual in ["ab", "$1$salt", "$2y$10$salt", "$6$salt", "$6$rounds=5000$salt", "$y$j9T$salt", "$7$CU..../....salt"]
    {
        assert!(cost(usual).time.as_millis() < 300 && cost(usual).memory < 70 << 20, "{usual}");
    }
    assert_eq!(cost("$y$j9T$salt").memory >> 20, 16);
    for huge in [
        "$2b$31$salt",
        "$5$rounds=999999999$salt",
        "$sha1$4000000000$salt",
        "$md5,rounds=4000000000$salt",
        "$7$CU....zzz..salt",
        "$y$jNT$salt",
        "$y$j9T/yzzzz$salt",
    ] {
        assert!(cost(huge).time.as_secs() > 100, "{huge}");
    }
}

use fastrand::Rng;
use parser3_host::charset::Charset;
use parser3_host::html::Apostrophe;
use parser3_runtime::{Escaping, Taint, Text, TextBuilder};

type Model = Vec<(u8, Taint)>;

fn plain(text: &Text) -> Model {
    text.pieces().flat_map(|(taint, bytes)| bytes.iter().map(move |&byte| (byte, taint))).collect()
}

fn fresh(rng: &mut Rng) -> (Text, Model) {
    let taint = [Taint::Clean, Taint::Tainted, Taint::AsIs][rng.usize(..3)];
    let length = [0, 1, 7, 12, 40, 700][rng.usize(..6)];
    let text: String = (0..length).map(|_| ['a', 'b', 'я', '€', ' ', ' ', '\n', '<'][rng.usize(..8)]).collect();
    (Text::new(text.as_bytes(), taint), text.bytes().map(|byte| (byte, taint)).collect())
}

/// Texts joined and cut from one another. Most have not been looked at, so they are still lists of parts.
fn family(seed: u64) -> Vec<(Text, Model)> {
    let mut rng = Rng::with_seed(seed);
    let mut texts: Vec<_> = (0..6).map(|_| fresh(&mut rng)).collect();
    for _ in 0..40 {
        let (text, model) = &texts[rng.usize(..texts.len())];
        let made = match rng.u8(..6) {
            0 => {
                let start = rng.usize(..=model.len());
                let range = start..rng.usize(start..=model.len());
                (text.slice(range.clone()), model[range].to_vec())
            }
            1 => (text.clone().with_taint(Taint::Html), model.iter().map(|&(byte, _)| (byte, Taint::Html)).collect()),
            2 => fresh(&mut rng),
            _ => {
                let ((other, other_model), mut builder) = (&texts[rng.usize(..texts.len())], TextBuilder::default());
                builder.push(other);
                let mark = builder.mark();
                builder.push(text);
                builder.push(other);
                (builder.take(mark).unwrap(), [&model[..], other_model].concat())
            }
        };
        let replaced = rng.usize(..texts.len());
        if rng.bool() { texts[replaced] = made } else { texts.push(made) }
    }
    texts
}

#[test]
fn every_byte_keeps_its_taint() {
    for seed in 0..100 {
        for (text, model) in family(seed) {
            assert!(plain(&text) == model, "seed {seed}");
        }
    }
}

#[test]
fn the_index_of_characters_agrees_with_counting() {
    for (text, _) in (0..20).flat_map(family) {
        let starts: Vec<_> = (0..text.len()).filter(|&at| text[at] & 0xC0 != 0x80).collect();
        assert_eq!(text.character_count(Charset::utf8()), starts.len());
        for (character, &offset) in starts.iter().enumerate().skip(1).step_by(37) {
            assert_eq!(text.skip_characters(0, character, Charset::utf8()), offset);
            assert_eq!(text.characters_before(offset, Charset::utf8()), character);
        }
    }
}

#[test]
fn a_page_is_escaped_and_folded_as_if_byte_by_byte() {
    let escaping = Escaping {
        default: Taint::OptimizedHtml,
        source: Charset::utf8(),
        client: Charset::utf8(),
        apostrophe: Apostrophe::Named,
        sql: None,
    };
    for (text, model) in (0..100).flat_map(family) {
        let (mut expected, mut follows_space) = (Vec::new(), true);
        for (byte, taint) in model {
            let is_folded = matches!(taint, Taint::Clean | Taint::Tainted) && byte.is_ascii_whitespace();
            match byte {
                _ if is_folded && follows_space => {}
                b'<' if matches!(taint, Taint::Tainted | Taint::Html) => expected.extend(b"&lt;"),
                _ => expected.push(byte),
            }
            follows_space = is_folded;
        }
        assert!(*escaping.apply(&text).unwrap() == *expected);
    }
}

#[test]
fn a_long_chain_of_appends_needs_no_deep_stack() {
    let mut text = Text::clean([b'a'; 1000]);
    for _ in 0..200_000 {
        let mut builder = TextBuilder::default();
        builder.push(&text);
        builder.push_clean("b");
        text = builder.finish().unwrap();
    }
    assert_eq!(text.iter().filter(|&&byte| byte == b'b').count(), 200_000);
}

//! Tells Parser code from the HTML and JavaScript that share its `$` and `^`.

use std::sync::LazyLock;

use regex::bytes::Regex;

pub fn pattern(source: &str) -> Regex {
    Regex::new(&format!("(?-u){source}")).expect("our own patterns are valid")
}

/// A header, or a name that only Parser has.
static SURE: LazyLock<Regex> = LazyLock::new(|| {
    pattern(concat!(
        r"(?m)^(\xEF\xBB\xBF)?@([\w:-]+\[|CLASS|USE|BASE|OPTIONS)",
        r"|\$\{?(form|env|request|response|cookie|MAIN):|\^(if\(|(use|for|switch|taint|untaint)\[)"
    ))
});
/// A call or an assignment, as which a script's `/^a[0-9]/` and `$list[0]` would pass.
static LIKELY: LazyLock<Regex> = LazyLock::new(|| pattern(r"[\^$][A-Za-z_][\w.:-]*[\[({]"));
static SCRIPT: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(?is)<script\b.*?</script|<(pre|code)\b.*?</(pre|code)|\son[a-z]+="[^"]*""#));
static DOCUMENT: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?i)<(!doctype|html|script|style)\b"));

pub fn has_parser_code(content: &[u8]) -> bool {
    SURE.is_match(content) || SCRIPT.split(content).any(|markup| LIKELY.is_match(markup))
}

/// Such as the demonstration page that comes with a JavaScript library.
pub fn is_plain_html(content: &[u8]) -> bool {
    DOCUMENT.is_match(content) && !has_parser_code(content)
}

//! `--lsp`, with Neovim as its client, set up as the manual says.

use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::program::{PROGRAM, finish, folder_with, parser3};

const SITE: [(&str, &str); 7] = [
    (
        "www/auto.p",
        "@USE\n/../lib/helpers.p\n@auto[]\n$CLASS_PATH[/../lib]\n$shop[^Cart::create[Ann]]\n@main[]\n^body[]\n@link[url;title]\n$url",
    ),
    ("www/новости 1/auto.p", "# Draws a link.\n@link[url;title;.size]\n$url"),
    (
        "www/новости 1/index.html",
        "@USE\nCart.p\n@body[][cart;rows]\n$cart[^Cart::create[Ann]]\n$rows[^table::create{a}]\n😀 Привет, ^link[/;^cart.итог[]] ^cart.add(1;2) $cart.size ^shout[]\n^rows.menu{\n\t^math:sqrt(4)\n\t$cart.owner\n}",
    ),
    ("www/other.html", "@body[]\n^link[] ^shop.add(2)"),
    ("lib/Cart.p", "@CLASS\nCart\n@BASE\nBag\n@create[owner]\n$self.owner[$owner]\n@итог[]\n^add(0)\n@GET_size[]\n1"),
    ("lib/helpers.p", "@shout[]\nHey"),
    ("www/old/Cart.p", "@CLASS\nCart\n@add[]\n@итог[]"),
];

const PAGE: &str = "www/новости 1/index.html";

/// What each step gives, after the page has been opened without any diagnostics.
fn neovim(steps: &[Value]) -> Vec<Value> {
    let (folder, here) = (folder_with(&SITE), Path::new(env!("CARGO_MANIFEST_DIR")));
    // In windows-1251, with Windows line ends.
    folder.write("lib/Bag.p", b"@CLASS\r\nBag\r\n# \xD6\xE5\xED\xE0\r\n@add[price;count]\r\n");
    folder.write("steps.json", json!([&[json!({ "open": PAGE })], steps].concat()).to_string());
    let mut editor = Command::new("timeout");
    editor
        .args(["120", "nvim", "--headless", "-n", "-i", "NONE", "-u"])
        .arg(here.join("../../editors/neovim/parser3.lua"));
    editor
        .arg("-S")
        .arg(here.join("tests/editor.lua"))
        .current_dir(folder.path())
        .env_clear()
        .env("HOME", folder.path());
    let path = format!("{}:/usr/bin:/bin", Path::new(PROGRAM).parent().unwrap().display());
    let done = editor.env("PATH", path).env("LANG", "C.UTF-8").stdin(Stdio::null()).output().unwrap();
    let answers = folder.read("answers.json");
    let mut answers: Vec<Value> = serde_json::from_str(&answers).unwrap_or_else(|_| panic!("{answers} {done:?}"));
    assert_eq!(answers.remove(0), json!([]));
    answers
}

fn ask(method: &str, at: &str) -> Value {
    json!({ "ask": format!("textDocument/{method}"), "at": at })
}

fn all<'a>(list: &'a Value, key: &str) -> Vec<&'a str> {
    list.as_array().unwrap_or_else(|| panic!("{list}")).iter().map(|item| item[key].as_str().unwrap()).collect()
}

#[test]
fn definitions_are_found_through_all_that_a_page_loads() {
    let expected = [
        ("^li|nk", "www/новости 1/auto.p:2 link"),
        ("|^shout", "lib/helpers.p:1 shout"),
        ("^Ca|rt::", "lib/Cart.p:2 Cart"),
        ("::cre|ate[Ann", "lib/Cart.p:5 create"),
        ("^cart.ит|ог", "lib/Cart.p:7 итог"),
        ("^cart.a|dd", "lib/Bag.p:4 add"),
        ("$cart.si|ze", "lib/Cart.p:9 GET_size"),
        ("$cart.ow|ner", "lib/Cart.p:6 owner"),
        ("^ro|ws.menu", "www/новости 1/index.html:3 rows"),
        ("Car|t.p", "lib/Cart.p:1 "),
    ];
    assert_eq!(neovim(&expected.map(|(at, _)| ask("definition", at))), expected.map(|(_, place)| json!([place])));
}

#[test]
fn references_are_to_the_same_method_and_not_to_its_namesakes() {
    let answers = neovim(&[
        ask("references", "^cart.a|dd"),
        ask("references", "^li|nk"),
        ask("references", "@bo|dy"),
        ask("references", "^Ca|rt::"),
    ]);
    assert_eq!(answers[0], json!(["lib/Cart.p:8 add", format!("{PAGE}:6 add"), "www/other.html:2 add"]));
    assert_eq!(answers[1], json!([format!("{PAGE}:6 link")]));
    assert_eq!(answers[2], json!(["www/auto.p:7 body"]));
    assert_eq!(answers[3], json!([format!("{PAGE}:4 Cart"), "www/auto.p:5 Cart"]));
}

#[test]
fn hover_and_signatures_come_from_comments_and_declarations() {
    let hovers = [
        ("^li|nk", "Draws a link."),
        ("^cart.a|dd", "Цена"),
        ("sq|rt", "^math:sqrt(x)"),
        ("^rows.me|nu", "^table.menu{body}"),
        ("^ro|ws.", "`table`"),
    ];
    for (answer, (_, text)) in neovim(&hovers.map(|(at, _)| ask("hover", at))).iter().zip(hovers) {
        assert!(answer["contents"]["value"].as_str().unwrap().contains(text), "{answer}");
    }
    let typed = json!({ "append": "Ещё ^rows.locate($rows.a > 1)[" });
    let answers = neovim(&[ask("signatureHelp", "add(1;|2"), typed, ask("signatureHelp", "1)[|")]);
    let active = |answer: &Value| {
        let label = &answer["signatures"][answer["activeSignature"].as_u64().unwrap() as usize]["label"];
        format!("{} {}", label.as_str().unwrap(), answer["activeParameter"])
    };
    assert_eq!(
        [active(&answers[0]), active(&answers[2])],
        ["^add[price;count] 1", "^table.locate(condition)[options] 1"]
    );
}

#[test]
fn half_typed_code_is_completed() {
    let cases = [
        ("Итого: ^cart.", "итог add size", "menu"),
        ("Строки: ^rows.se", "select menu", "load"),
        ("^if(1){Корень ^math:", "sqrt PI", "menu"),
        ("$new[^table::", "create load sql", "menu"),
        ("^rows.select(1)[$.limit(1) $.", "offset reverse", "separator"),
        ("^link[a;b;$.", "size", "limit"),
        ("😀 $", "cart rows shop form", "if"),
        ("Зов ^sh", "shout link if Cart", "sqrt"),
        ("Запрос $request:", "uri method", "create"),
    ];
    let steps: Vec<_> = cases
        .iter()
        .flat_map(|(typed, ..)| [json!({ "append": typed }), ask("completion", &format!("{typed}|"))])
        .collect();
    for (answers, (typed, present, absent)) in neovim(&steps).chunks(2).zip(cases) {
        let labels = all(&answers[1], "label");
        assert!(
            present.split(' ').all(|label| labels.contains(&label)) && !labels.contains(&absent),
            "{typed}: {labels:?}"
        );
    }
}

#[test]
fn errors_appear_as_they_are_typed() {
    let answers =
        neovim(&[json!({ "append": "😀 Корень: ^math:sqr(2)" }), json!({ "append": "@more[]\nПривет, $имя. Пока" })]);
    assert_eq!(answers[0], json!([["sqr", "the class math has no method 'sqr'. Did you mean 'sqrt'?"]]));
    assert!(
        answers[1].as_array().unwrap().len() == 2 && answers[1].to_string().contains("write ${имя}."),
        "{}",
        answers[1]
    );
}

#[test]
fn the_outline_and_the_folds_survive_a_broken_method() {
    let broken = json!({ "append": "@CLASS\nLast\n@half[a;\n^if(" });
    let search = json!({ "ask": "workspace/symbol", "at": "|half" });
    let answers = neovim(&[broken, ask("documentSymbol", "|@USE"), ask("foldingRange", "|@USE"), search]);
    assert_eq!([all(&answers[1], "name"), all(&answers[1][1]["children"], "name")], [&["body", "Last"][..], &["half"]]);
    let folds: Vec<_> =
        answers[2].as_array().unwrap().iter().map(|fold| json!([fold["startLine"], fold["endLine"]])).collect();
    assert_eq!(json!(folds), json!([[2, 9], [6, 8], [10, 13], [12, 13]]));
    assert_eq!(all(&answers[3], "name"), ["Last:half"]);
}

#[test]
fn wrong_requests_are_refused_and_no_code_runs() {
    let folder = folder_with(&[("auto.p", "@auto[]\n$s[x]^s.save[/ran]")]);
    let root = format!("file://{}", folder.path().display());
    let document = json!({ "uri": "untitled:1", "version": 1, "text": "@a[b]\n$b" });
    let hover = |id, position| json!({ "id": id, "method": "textDocument/hover", "params": { "textDocument": document, "position": position } });
    let messages = [
        json!({ "id": 1, "method": "initialize", "params": { "rootUri": root } }),
        json!({ "method": "initialized" }),
        json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }),
        json!({ "id": 2, "method": "no/such" }),
        hover(3, json!("nowhere")),
        hover(4, json!({ "line": 99, "character": 99 })),
        json!({ "id": 5, "method": "shutdown" }),
        json!({ "method": "exit" }),
    ];
    let framed = |mut message: Value| {
        message["jsonrpc"] = "2.0".into();
        format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())
    };
    let done = finish(&mut parser3(&folder, &["--lsp", "--stdio"]), &messages.map(framed).concat());
    assert!(["-32601", "-32602", "`$b` is a parameter"].iter().all(|part| done.output.contains(part)), "{done:?}");
    assert!(done.status == 0 && done.errors.is_empty() && !folder.join("ran").exists(), "{done:?}");
}

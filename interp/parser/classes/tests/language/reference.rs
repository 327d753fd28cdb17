//! `docs/reference` is what the declarations of the classes say.

use std::{env, fs};

use libtest_mimic::{Failed, Trial};
use parser3_classes::LIBRARY;
use parser3_reference::{class_page, title};
use parser3_runtime::NativeClass;

const INTRODUCTION: &str = "# Class reference

These pages describe every built-in class and operator. The [language reference](../language/README.md) explains the
syntax.

Each argument is shown in [the brackets that it takes](../language/syntax.md#three-kinds-of-brackets):
`[text or object]`, `(expression)` or `{code}`. `[a;b]` and `[a][b]` are the same two arguments, and `…` means that the
argument before it may be repeated. In `^table.count[]`, `table` stands for your own variable. Options are given
together in one argument, as in `[$.offset(20) $.limit(10)]`, and an unknown option is an error.

";

const ENDING: &str = "
The pages are generated from the declarations of the methods, and every example in them runs as a test. To change a
page, edit the declaration and run `BLESS=1 cargo test -p parser3-classes --test language -- reference/pages`.
";

/// In the order of the table of contents.
pub fn classes() -> Vec<&'static NativeClass> {
    let mut classes: Vec<_> = LIBRARY.classes.iter().copied().chain([LIBRARY.junction]).collect();
    classes.sort_by_key(|class| class.name);
    classes.insert(0, LIBRARY.operators);
    classes
}

fn check() -> Result<(), Failed> {
    let links: String = classes().iter().map(|class| format!("- [{0}]({0}.md)\n", title(class))).collect();
    let pages = classes().into_iter().map(|class| (title(class), class_page(class)));
    for (name, content) in pages.chain([("README", [INTRODUCTION, &links, ENDING].concat())]) {
        let path = crate::examples::docs().join("reference").join(name).with_extension("md");
        if env::var_os("BLESS").is_some() {
            fs::write(&path, &content)?;
        }
        crate::compare(&fs::read(path)?, content.as_bytes())?;
    }
    Ok(())
}

pub fn trial() -> Trial {
    Trial::test("reference/pages", check)
}

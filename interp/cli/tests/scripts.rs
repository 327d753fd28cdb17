use std::process::Command;

use crate::program::{PROGRAM, finish, folder_with, parser3, run};

#[test]
fn a_script_gets_its_arguments_and_sets_the_exit_status() {
    let script = format!("#!{PROGRAM}\n^request:argv.foreach[;a]{{$a}}[|]$response:status($request:argv.1)");
    let folder = folder_with(&[("script", &script)]);
    let done = finish(
        Command::new("sh").args(["-c", "cp script run; chmod +x run; ./run 3 -f 'a b'"]).current_dir(folder.path()),
        "",
    );
    assert_eq!((done.status, &*done.output), (3, "./run|3|-f|a b"));
    assert_eq!(run(&folder, &["script", "404"]).status, 0);
    assert_eq!(run(&folder, &["script", "-1"]).status, 255);
}

#[test]
fn the_configuration_and_the_log_are_found() {
    let folder = folder_with(&[
        ("a/auto.p", "@conf[file]\n$from[a]"),
        ("b/auto.p", "@conf[file]\n$from[b]"),
        ("show.p", "$from $status:log-filename"),
        ("fail.p", "^throw[mine;one^#0Atwo]"),
    ]);
    let with_variable = |arguments| finish(parser3(&folder, arguments).env("CGI_PARSER_CONFIG", "b/auto.p"), "").output;
    assert_eq!(with_variable(&["show.p"]), "b b/parser3.log");
    assert_eq!(with_variable(&["-f", "a/auto.p", "-l", "my.log", "show.p"]), "a my.log");
    std::os::unix::fs::symlink(PROGRAM, folder.join("a/parser3")).unwrap();
    assert!(
        finish(Command::new(folder.join("a/parser3")).arg("show.p").current_dir(folder.path()), "")
            .output
            .starts_with("a /")
    );

    run(&folder, &["-l", "my.log", "fail.p"]);
    let log = folder.read("my.log");
    assert!(
        log.lines().count() == 1
            && log.contains(r"fail.p(1:2): 'one\ntwo' <no comment> [mine] [uri=, method=GET, cl=0]"),
        "{log}"
    );
    assert!(run(&folder, &["-f", "none.p", "show.p"]).output.contains("file.missing"));
}

#[test]
fn a_letter_comes_from_standard_input() {
    let folder = folder_with(&[("mail.p", "$status:mode $mail:received.subject")]);
    assert_eq!(finish(&mut parser3(&folder, &["-m", "mail.p"]), "Subject: Hello\n\ntext\n").output, "mail Hello");
}

#[test]
fn a_profile_is_drawn() {
    let folder = folder_with(&[("slow.p", "@main[]\n^rest[]done\n@rest[]\n^sleep(0.05)")]);
    assert_eq!(run(&folder, &["--profile", "out.svg", "slow.p"]).output, "done");
    let picture = folder.read("out.svg");
    assert!(picture.starts_with("<svg") && picture.contains("rest</text>"), "{picture}");
    assert_eq!(run(&folder, &["--profile", "no/such/folder.svg", "slow.p"]).status, 1);
}

#[test]
fn limits_can_be_set() {
    let folder = folder_with(&[("sleep.p", "^sleep(600)"), ("grow.p", "$s[x]^for[i](1;27){$s[${s}$s]}^s.length[]")]);
    assert!(run(&folder, &["--time-limit", "0.1", "sleep.p"]).output.contains("ParserTimeLimit (0.1 s)"));
    assert!(run(&folder, &["--memory-limit", "8M", "grow.p"]).output.contains("ParserMemoryLimit (8 MB)"));
}

#[test]
fn help_version_and_wrong_options() {
    let folder = folder_with(&[]);
    assert_eq!(run(&folder, &["--version"]).output, format!("parser3 {}\n", env!("CARGO_PKG_VERSION")));
    let (help, manual) = (run(&folder, &["-h"]).output, include_str!("../../../docs/parser3.1").replace("\\-", "-"));
    let options: Vec<_> = help.split_whitespace().filter(|word| word.starts_with("--")).collect();
    assert!(options.len() > 10 && options.iter().all(|option| manual.contains(option)), "{options:?}");
    for wrong in [&[][..], &["-z"], &["-f"], &["--time-limit", "soon", "a.p"], &["-p", "1", "a.p"]] {
        let done = run(&folder, wrong);
        assert!(done.status == 22 && !done.errors.is_empty(), "{done:?}");
    }
}

#[test]
fn code_comes_from_the_command_line_or_standard_input() {
    let folder =
        folder_with(&[("auto.p", "@auto[]\n$from[auto]"), ("a.p", "@CLASS\nA\n@b[]\nused"), ("a.txt", "file")]);
    assert_eq!(run(&folder, &["-e", "-^eval(6 * 7) $from $request:argv.1", "--fail", "one"]).output, "-42 auto one");
    let script =
        "\u{FEFF}@USE\r\na.p\r\n@auto[]\r\n$f[^file::load[text;a.txt]]\r\n@main[]\r\n^A:b[] $f.text $request:argv.1";
    assert_eq!(finish(&mut parser3(&folder, &["-", "-x"]), script).output, "used file -x");
    assert!(run(&folder, &["-e", "\n^nothing[]"]).errors.contains("-e(2:2): 'nothing'"));
    assert!(run(&folder, &["-e", "Hello, $name. Bye"]).errors.contains("write ${name}."));
}

#[test]
fn an_unhandled_error_fails_only_on_request() {
    let own = "@main[]\n^throw[a]\n@unhandled_exception[e;s]\n$response:status(7)";
    let folder = folder_with(&[("bad.p", "^throw[a]"), ("good.p", "$response:status(500)"), ("own.p", own)]);
    for (script, status) in [("bad.p", 1), ("missing.p", 1), ("good.p", 0), ("own.p", 7)] {
        assert_eq!(run(&folder, &["--fail", script]).status, status, "{script}");
    }
    assert_eq!([run(&folder, &["bad.p"]).status, run(&folder, &["missing.p"]).status], [0, 0]);
}

#[test]
fn an_error_shows_its_cure_but_programs_do_not_see_that() {
    let cases = [
        ("Hello, $имя. Bye", "write ${имя}."),
        ("$name: hi", "write ${name}:"),
        ("$name[cat]<img src=$name.jpg>", "write ${name}.jpg"),
        (
            "<style>\n@media print {}\n</style>",
            "Line 2 starts with @, which makes it a header. To print it, write ^@media",
        ),
        ("@main[]\n<style>\n@font-face {}\n</style>", "write ^@font-face"),
        ("@main\ntext", "write @main[]"),
        ("It costs 5$ or so", "write ^$"),
        ("2^10 = 1024", "write ^^"),
        ("<script>$.ajax({url: 1})</script>", "Inside <script>"),
    ];
    for (page, cure) in cases {
        let folder = folder_with(&[
            ("page.html", page),
            ("try.p", "^try{^use[page.html]}{$exception.handled(1)$exception.comment}"),
        ]);
        let done = run(&folder, &["page.html"]);
        assert!(done.errors.contains(cure) && !done.output.contains(cure), "{done:?}");
        assert!(page.contains(".jpg") || run(&folder, &["--check", "page.html"]).output.contains(cure), "{page}");
        assert!(page.contains(".jpg") || !run(&folder, &["try.p"]).output.contains(cure), "{page}");
    }
}

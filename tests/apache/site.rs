//! Sets up Apache with the module and the configuration that the project ships.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::{env, fs, thread};

use parser3_testkit::http::Reply;
use parser3_testkit::{Folder, Httpd, Mpm, wait_until};

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The folder with the module and the program. `cargo test` builds neither for this package's tests, so this does.
pub fn built() -> &'static Path {
    static BUILT: OnceLock<PathBuf> = OnceLock::new();
    BUILT.get_or_init(|| {
        let mut cargo = Command::new(env!("CARGO"));
        // Naming a test gives the libraries the features that they were just built with.
        cargo.args(["build", "--quiet", "--lib", "--bins", "--test", "apache"]).current_dir(project());
        cargo.args((!cfg!(debug_assertions)).then_some("--release"));
        // Build scripts would take these for a change.
        let is_of_package =
            |name: &str| ["CARGO_PKG_", "CARGO_MANIFEST_", "OUT_DIR"].iter().any(|start| name.starts_with(start));
        env::vars().filter(|(name, _)| is_of_package(name)).for_each(|(name, _)| _ = cargo.env_remove(name));
        assert!(cargo.status().unwrap().success());
        env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned()
    })
}

#[derive(Default)]
pub struct Site {
    folder: Folder,
    modules: Vec<&'static str>,
    directives: String,
}

impl Site {
    /// A file under the document root.
    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.folder.write(&format!("site/{name}"), content);
        self
    }

    pub fn example() -> Self {
        let site = Self::default();
        site.folder.copy(&project().join("examples/site"), "site");
        site.folder.create_folder(&site.folder.join("data"));
        site.directives("ErrorDocument 404 /404.html")
    }

    pub fn modules(mut self, names: &[&'static str]) -> Self {
        self.modules.extend(names);
        self
    }

    pub fn directives(mut self, lines: &str) -> Self {
        self.directives += &format!("{lines}\n");
        self
    }

    /// Shows an unhandled error as `type: comment`, with the status 500.
    pub fn showing_errors(self) -> Self {
        self.file("auto.p", "@unhandled_exception[e;stack]\n$response:status(500)${e.type}: ^taint[as-is][$e.comment]")
    }

    pub fn start(self) -> Httpd {
        self.start_under(Mpm::Event)
    }

    /// With the module loaded, and none of the shipped configuration.
    pub fn start_bare(self, mpm: Mpm) -> Httpd {
        let module = built().join("libmod_parser3.so");
        let directives = format!("LoadModule parser3_module {}\n{}", module.display(), self.directives);
        Httpd::start(mpm, self.folder, &self.modules, &directives)
    }

    pub fn start_under(self, mpm: Mpm) -> Httpd {
        let shipped = |name: &str| fs::read_to_string(project().join("apache-conf").join(name)).unwrap();
        self.folder.write("config/auto.p", shipped("auto.p"));
        let module = built().join("libmod_parser3.so");
        let config = shipped("parser3.conf").replace("/etc/parser3", "${ROOT}/config");
        let directives = format!("LoadModule parser3_module {}\n{config}\n{}", module.display(), self.directives);
        Httpd::start(mpm, self.folder, &self.modules, &directives)
    }
}

/// The text of an answer that must have `status`.
#[track_caller]
pub fn expect(status: u16, reply: Reply) -> String {
    assert_eq!(reply.status, status, "{}", reply.text());
    reply.text()
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

/// Calls `visit` with each number below `threads * rounds`, from that many threads.
pub fn in_parallel(threads: usize, rounds: usize, visit: impl Fn(usize) + Sync) {
    thread::scope(|scope| {
        for thread in 0..threads {
            let visit = &visit;
            scope.spawn(move || (0..rounds).for_each(|round| visit(thread * rounds + round)));
        }
    });
}

/// Keeps four threads calling `visit` while `disturb` runs. That gets a function that waits for some more visits.
pub fn under_load(visit: impl Fn(usize) + Sync, disturb: impl FnOnce(&dyn Fn())) -> usize {
    struct Stop<'a>(&'a AtomicBool);

    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    let (is_over, visits) = (AtomicBool::new(false), AtomicUsize::new(0));
    let some_visits = || {
        let enough = visits.load(Ordering::Relaxed) + 40;
        wait_until("more visits are made", || {
            visits.load(Ordering::Relaxed) > enough || is_over.load(Ordering::Relaxed)
        });
    };
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let _stop = Stop(&is_over);
                while !is_over.load(Ordering::Relaxed) {
                    visit(visits.fetch_add(1, Ordering::Relaxed));
                }
            });
        }
        let _stop = Stop(&is_over);
        some_visits();
        disturb(&some_visits);
        some_visits();
    });
    visits.into_inner()
}

//! Programs that a page runs while `SIGCHLD` is ignored, as some servers and supervisors leave it.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use crate::program::{Finished, PROGRAM, finish, folder_with};

fn run_ignoring_children(page: &str, script: &str, options: &[&str]) -> Finished {
    let folder =
        folder_with(&[("a.p", page), ("run.sh", &format!("#!/bin/sh\n{script}")), ("broken.sh", "#!/no/shell")]);
    for name in ["run.sh", "broken.sh"] {
        fs::set_permissions(folder.join(name), Permissions::from_mode(0o755)).unwrap();
    }
    let mut command = Command::new("env");
    finish(command.args(["--ignore-signal=CHLD", PROGRAM]).args(options).arg("a.p").current_dir(folder.path()), "")
}

#[test]
fn output_and_status_arrive() {
    let page = "$f[^file::exec[run.sh;$.stdin[in]]]$f.text $f.stderr $f.status \
        $f[^file::exec[broken.sh]]^if($f.status){failed}";
    for options in [&[][..], &["--time-limit", "100"]] {
        assert_eq!(run_ignoring_children(page, "cat; printf err >&2; exit 7", options).output, "in err 7 failed");
    }
}

#[test]
fn sendmail_is_heard() {
    let page = "$MAIL[$.sendmail[$request:document-root/run.sh]]^mail:send[$.from[a@x] $.to[b@x]]sent";
    assert_eq!(run_ignoring_children(page, "cat > /dev/null", &[]).output, "sent");
    assert!(run_ignoring_children(page, "exit 3", &[]).errors.contains("email.send"));
}

#[test]
fn the_time_limit_holds() {
    let done = run_ignoring_children("$f[^file::exec[run.sh]]ended", "exec sleep 600 >&- 2>&-", &["--time-limit", "1"]);
    assert!(!done.output.contains("ended") && done.errors.contains("time"), "{done:?}");
}

use std::path::Path;
use std::time::Duration;

use parser3_host::limits::Deadline;
use parser3_process::{Output, Program, RunError};

fn shell(script: &str, input: &[u8], limit: Option<Duration>) -> Result<Output, RunError> {
    let program = Program {
        path: Path::new("/bin/sh"),
        arguments: &[b"-c".into(), script.into()],
        environment: &[(b"NAME".into(), b"a b".into()), (b"PATH".into(), b"/usr/bin:/bin".into())],
        folder: Some(Path::new("/usr")),
        input,
        lets_group_write: false,
    };
    program.run(2 << 20, Deadline::after(limit))
}

#[test]
fn the_child_gets_its_own_folder_environment_and_signals() {
    let output = shell("echo $PWD $NAME $HOME; grep SigIgn /proc/self/status >&2; exit 3", b"", None).unwrap();
    assert_eq!((output.status, &output.stdout[..]), (Some(3), &b"/usr a b\n"[..]));
    let ignored = String::from_utf8(output.stderr).unwrap();
    assert_eq!(u64::from_str_radix(ignored[7..].trim(), 16).unwrap() & 0x7FFF_FFFF, 0);
    assert_eq!(shell("kill -9 $$", b"", None).unwrap().status, None);
}

#[test]
fn large_input_and_output_flow_together() {
    let input = vec![b'x'; 1 << 20];
    let output = shell("tee /dev/stderr", &input, None).unwrap();
    assert!(output.stdout == input && output.stderr == input);
    assert_eq!(shell("true", &input, None).unwrap().status, Some(0));
}

#[test]
fn a_runaway_program_is_killed() {
    let limit = Some(Duration::from_millis(100));
    assert!(matches!(shell("sleep 600", b"", limit), Err(RunError::TimedOut)));
    assert!(matches!(shell("exec sleep 600 >&- 2>&-", b"", limit), Err(RunError::TimedOut)));
    assert!(matches!(shell("exec yes", b"", None), Err(RunError::TooMuchOutput)));
}

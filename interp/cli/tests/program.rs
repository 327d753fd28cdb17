use std::io::Write;
use std::process::{Command, Stdio};

use parser3_testkit::Folder;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_parser3");

#[derive(Debug)]
pub struct Finished {
    pub status: i32,
    pub output: String,
    pub errors: String,
}

pub fn parser3(folder: &Folder, arguments: &[&str]) -> Command {
    let mut command = Command::new(PROGRAM);
    command.args(arguments).current_dir(folder.path()).env_clear();
    command
}

pub fn finish(command: &mut Command, input: &str) -> Finished {
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let done = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    Finished { status: done.status.code().unwrap(), output: text(&done.stdout), errors: text(&done.stderr) }
}

pub fn run(folder: &Folder, arguments: &[&str]) -> Finished {
    finish(&mut parser3(folder, arguments), "")
}

pub fn folder_with(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    files.iter().for_each(|(name, content)| _ = folder.write(name, content));
    folder
}

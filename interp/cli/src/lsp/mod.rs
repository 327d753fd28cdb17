//! `--lsp`: the Language Server Protocol on standard input and output. The answers come from the analysis.

mod answers;
mod conversions;

use std::collections::BTreeMap;
use std::error::Error;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;
use std::thread;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use parser3_analysis::editor::Workspace;
use serde_json::{Value, json};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

pub fn run() -> ExitCode {
    let server = thread::Builder::new().stack_size(Workspace::STACK_SIZE).spawn(serve);
    match server.map_err(Into::into).and_then(|server| server.join().unwrap_or_else(|_| Err("it has a bug".into()))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("parser3: the language server has stopped: {error}");
            ExitCode::FAILURE
        }
    }
}

fn serve() -> Result<()> {
    let (connection, streams) = Connection::stdio();
    let (id, client) = connection.initialize_start()?;
    let workspace = Workspace::new(folders(&client));
    let about = json!({ "name": "parser3", "version": env!("CARGO_PKG_VERSION") });
    connection.initialize_finish(id, json!({ "capabilities": answers::capabilities(), "serverInfo": about }))?;

    Server { connection, workspace, documents: BTreeMap::new() }.converse()?;
    Ok(streams.join()?)
}

fn folders(client: &Value) -> Vec<PathBuf> {
    let listed = client["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
    let mut folders: Vec<_> =
        listed.chain([&client["rootUri"]]).filter_map(|uri| conversions::path(uri.as_str()?)).collect();
    folders.sort();
    folders.dedup();
    folders
}

struct Server {
    connection: Connection,
    workspace: Workspace,
    /// The open ones, by their URIs.
    documents: BTreeMap<String, Open>,
}

#[derive(Default)]
struct Open {
    /// The latest text, if it has not been compiled. Fast typing makes many that are never needed.
    typed: Option<String>,
    version: Value,
    needs_diagnostics: bool,
}

impl Server {
    fn converse(mut self) -> Result<()> {
        loop {
            while self.connection.receiver.is_empty() && self.publish_next()? {}
            match self.connection.receiver.recv().map_err(|_| "the editor has left without a shutdown")? {
                Message::Request(request) if self.connection.handle_shutdown(&request)? => return Ok(()),
                Message::Request(request) => self.answer(request)?,
                Message::Notification(notice) if notice.method == "exit" => {
                    return Err("exit came before shutdown".into());
                }
                Message::Notification(notice) => self.note(notice)?,
                Message::Response(_) => {}
            }
        }
    }

    /// A bug in the analysis must not end the editor's session. The panic has been reported on standard error.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Workspace) -> T) -> Option<T> {
        let typed =
            self.documents.iter_mut().filter_map(|(uri, open)| Some((conversions::name(uri), open.typed.take()?)));
        let all = || {
            typed.for_each(|(path, text)| self.workspace.change(&path, &text));
            work(&mut self.workspace)
        };
        catch_unwind(AssertUnwindSafe(all)).ok()
    }

    fn answer(&mut self, Request { id, method, params }: Request) -> Result<()> {
        let response = match self.guarded(|workspace| answers::answer(workspace, &method, params)) {
            Some(Ok(Some(result))) => Response { id, response_result: Ok(result) },
            Some(Ok(None)) => {
                Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("{method} is not supported"))
            }
            Some(Err(error)) => Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string()),
            None => Response::new_err(id, ErrorCode::InternalError as i32, "a bug in parser3".into()),
        };
        Ok(self.connection.sender.send(response.into())?)
    }

    fn note(&mut self, Notification { method, params }: Notification) -> Result<()> {
        let document = &params["textDocument"];
        let (uri, version) = (document["uri"].as_str().unwrap_or_default(), document["version"].clone());
        match &*method {
            "textDocument/didOpen" => {
                self.guarded(|workspace| {
                    workspace.open(&conversions::name(uri), document["text"].as_str().unwrap_or_default())
                });
                self.documents.insert(uri.into(), Open { typed: None, version, needs_diagnostics: true });
            }
            "textDocument/didChange" if let Some(open) = self.documents.get_mut(uri) => {
                let latest = params["contentChanges"].as_array().and_then(|changes| changes.last()?["text"].as_str());
                *open =
                    Open { typed: latest.map(str::to_owned).or(open.typed.take()), version, needs_diagnostics: true };
            }
            "textDocument/didClose" if self.documents.remove(uri).is_some() => {
                self.workspace.close(&conversions::name(uri));
                self.publish(json!({ "uri": uri, "diagnostics": [] }))?;
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.workspace.reread();
                self.documents.values_mut().for_each(|open| open.needs_diagnostics = true);
            }
            _ => {}
        }
        Ok(())
    }

    /// False if no document is waiting for its diagnostics.
    fn publish_next(&mut self) -> Result<bool> {
        let Some((uri, open)) = self.documents.iter_mut().find(|(_, open)| open.needs_diagnostics) else {
            return Ok(false);
        };
        open.needs_diagnostics = false;
        let (uri, version) = (uri.clone(), open.version.clone());
        let problems = self.guarded(|workspace| Some(workspace.document(&conversions::name(&uri))?.problems()));
        let diagnostics: Vec<_> = problems.flatten().into_iter().flatten().map(conversions::diagnostic).collect();
        self.publish(json!({ "uri": uri, "version": version, "diagnostics": diagnostics })).map(|()| true)
    }

    fn publish(&self, diagnostics: Value) -> Result<()> {
        Ok(self
            .connection
            .sender
            .send(Notification::new("textDocument/publishDiagnostics".into(), diagnostics).into())?)
    }
}

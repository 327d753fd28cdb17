import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { type ExtensionContext, type TextDocument, languages, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

const LANGUAGE = "parser3";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const watcher = workspace.createFileSystemWatcher("**/*.{p,html}");
  context.subscriptions.push(watcher, workspace.onDidOpenTextDocument(detectPage));
  workspace.textDocuments.forEach(detectPage);

  const command = workspace.getConfiguration(LANGUAGE).get("path", "parser3");
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: LANGUAGE }));
  client = new LanguageClient(LANGUAGE, "Parser 3", { command, args: ["--lsp"] }, { documentSelector, synchronize: { fileEvents: watcher } });
  try {
    await client.start();
  } catch {
    void window.showErrorMessage(`Cannot run "${command} --lsp". Set parser3.path to mod_parser3's parser3 program.`);
  }
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) await client.stop();
}

/** Each file is switched only once, so that the user can switch it back. */
const switched = new Set<string>();

function detectPage(page: TextDocument): void {
  const isCandidate = page.languageId === "html" && page.uri.scheme === "file" && !switched.has(page.fileName);
  if (isCandidate && workspace.getConfiguration(LANGUAGE).get("detectPages") && isInSite(dirname(page.fileName))) {
    switched.add(page.fileName);
    void languages.setTextDocumentLanguage(page, LANGUAGE);
  }
}

function isInSite(folder: string): boolean {
  return existsSync(join(folder, "auto.p")) || (dirname(folder) !== folder && isInSite(dirname(folder)));
}

// The grammar, run by VS Code's own tokenizer over its own grammars for HTML, CSS and JavaScript.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import test from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const read = (name) => readFileSync(createRequire(import.meta.url).resolve(name));
const FILES = {
  "text.html.parser3": "./parser3.tmLanguage.json",
  "text.html.basic": "tm-grammars/grammars/html.json",
  "source.css": "tm-grammars/grammars/css.json",
  "source.js": "tm-grammars/grammars/javascript.json",
};
await oniguruma.loadWASM(read("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => FILES[scope] && JSON.parse(read(FILES[scope])),
});
const grammar = await registry.loadGrammar("text.html.parser3");

/** The innermost scope of the text at `|` in the last line. */
function scopeAt(marked) {
  let line = { ruleStack: textmate.INITIAL };
  for (const text of marked.replace("|", "").split("\n")) line = grammar.tokenizeLine(text, line.ruleStack);
  const column = marked.split("\n").at(-1).indexOf("|");
  return line.tokens.find((token) => column < token.endIndex).scopes.at(-1);
}

for (const [marked, scope] of [
  ["@|show[a;b][c]", "entity.name.function"],
  ["@show[a;|b][c]", "variable.parameter"],
  ["@CLASS\n|Cart", "entity.name.type"],
  ["@CLASS\nCart\n@main[]\n<|p>", "entity.name.tag"],
  ["<p>\n# a |$comment", "comment.line"],
  ["<p> |# text", "text.html.parser3"],
  ["^rem{ {a} |$b }", "comment.block"],
  ["^rem{ {a} } |$b", "punctuation.definition.variable"],
  ['<a href="/?q=$|имя">', "variable.other"],
  ["<a ^if($on){hidden}>$a</|a>", "entity.name.tag"],
  ["^|if($a){", "keyword.control"],
  ["^if($a |< 5 && def $b){<b>", "keyword.operator"],
  ["^if($a <b){x}(|def $b){", "keyword.operator"],
  ["$n($a-|1)", "constant.numeric"],
  ["^|table::load[a]", "support.class"],
  ["^rows.|menu{", "entity.name.function"],
  ["^|$price", "constant.character.escape"],
  ["<script>let a = '$|form:name'", "support.class"],
  ["<script>|let a", "storage.type.js"],
  ["<style>\n|#menu { }", "comment.line"],
  ["^if($broken\n@|next[]", "entity.name.function"],
]) {
  test(marked, () => assert.ok(scopeAt(marked).startsWith(scope), scopeAt(marked)));
}

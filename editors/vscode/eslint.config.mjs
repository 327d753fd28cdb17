// For all the JavaScript and TypeScript of the project. ci/lint-scripts runs it from the top folder.
import js from "@eslint/js";
import typescript from "typescript-eslint";

export default [
  js.configs.recommended,
  ...typescript.configs.strict,
  { languageOptions: { globals: { document: "readonly" } } },
];

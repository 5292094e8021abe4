import js from "@eslint/js";
import globals from "globals";

// ESLint lints nothing above the folder that it runs in, so it runs at the top level, and these paths start there.
export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
  { files: ["web/tests/**"], languageOptions: { globals: globals.node } },
];

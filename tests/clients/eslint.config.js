import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/", "**/node_modules/"] },
  js.configs.recommended,
  { files: ["src/**/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["src/**/*.cjs"], languageOptions: { globals: globals.node } },
  // The browser test has functions that run in the page.
  { files: ["tests/**", "examples/**"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  { files: ["kits/**/*.js"], languageOptions: { sourceType: "commonjs", globals: globals.node } },
  { files: ["examples/jest/**"], languageOptions: { globals: globals.jest } },
];

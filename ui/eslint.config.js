// Paths are relative to the repository's root, where "npm run lint" runs ESLint so that it sees the apps.
import js from "@eslint/js";
import jsxA11y from "eslint-plugin-jsx-a11y";
import reactHooks from "eslint-plugin-react-hooks";
import { defineConfig, globalIgnores } from "eslint/config";
import tseslint from "typescript-eslint";

export default defineConfig(
  globalIgnores(["ui/dist", "ui/test-results", "**/schema.d.ts"]),
  js.configs.recommended,
  {
    files: ["**/*.{ts,tsx}"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: "./tsconfig.json", tsconfigRootDir: import.meta.dirname } },
    rules: { eqeqeq: ["error", "smart"], "@typescript-eslint/no-non-null-assertion": "error" },
  },
  {
    files: ["ui/src/**/*.{ts,tsx}", "**/apps/*/ui/**/*.{ts,tsx}"],
    extends: [reactHooks.configs.flat.recommended, jsxA11y.flatConfigs.recommended],
    rules: {
      // The kit's controls take autoFocus where a step or an inline editor has just replaced the focused one.
      "jsx-a11y/no-autofocus": ["error", { ignoreNonDOM: true }],
      "no-restricted-syntax": [
        "error",
        { selector: "JSXAttribute[name.name=dangerouslySetInnerHTML]", message: "Users' text stays text." },
      ],
    },
  },
  {
    files: ["**/apps/*/ui/**/*.{ts,tsx}"],
    rules: {
      "no-restricted-imports": [
        "error",
        { patterns: [{ group: ["**/ui/src/**", "@oselia/ui/*"], message: 'Import from "@oselia/ui".' }] },
      ],
    },
  },
  {
    files: ["bench/pages/*.js"],
    languageOptions: { globals: { console: "readonly", fetch: "readonly", process: "readonly", URL: "readonly" } },
  },
  { files: ["ui/e2e/**", "ui/test/**"], rules: { "@typescript-eslint/no-non-null-assertion": "off" } },
);

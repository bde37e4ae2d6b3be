import eslint from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig(
  { ignores: ["dist/", "generated/", ".legate/", "cobol/", "test/released/project/"] },
  eslint.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  // The formatter cannot break comments, strings or templates.
  { rules: { "max-len": ["error", { code: 110 }] } },
  {
    files: ["src/**/*.ts", "services/**/*.ts", "templates/**/*.ts", "bench/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
);

import eslint from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

const PAIRED_DECLARATION = {
  selector: "VariableDeclarator[id.type='ArrayPattern'][init.type='ArrayExpression']",
  message: "Declare each variable by itself.",
};
const READS_WORDING = {
  selector:
    "CallExpression > MemberExpression.callee" +
    "[property.name=/^(includes|match|search|startsWith|endsWith)$/]" +
    ":matches([object.property.name=/^(message|reason)$/], [object.name=/^(message|reason)$/])",
  message: "Decide by an error's class or code, never by its wording.",
};

export default defineConfig(
  { ignores: ["dist/", "generated/", ".legate/", "cobol/", "test/released/project/"] },
  eslint.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  // The formatter cannot break comments, strings or templates.
  { rules: { "max-len": ["error", { code: 110 }] } },
  { rules: { "no-restricted-syntax": ["error", PAIRED_DECLARATION] } },
  {
    files: ["src/**/*.ts", "services/**/*.ts", "templates/**/*.ts", "bench/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "no-restricted-syntax": ["error", PAIRED_DECLARATION, READS_WORDING],
    },
  },
);

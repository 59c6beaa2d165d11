import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import tseslint from "typescript-eslint";
import { noImportCircle } from "./lint/no-import-circle.js";

// A folder may import from its own row and the rows below it.
const layers = [
  ["cli"],
  ["http", "proxy", "jobs"],
  ["graphql"],
  ["tokens", "auth"],
  ["meta", "store", "embedded-postgres"],
  ["sealing", "config", "limits", "telemetry"],
];

const forbid = (folder, patterns) => ({
  files: [`src/${folder}/**`],
  rules: { "no-restricted-imports": ["error", { patterns }] },
});

const layerRules = layers.slice(1).flatMap((row, index) =>
  row.map((folder) => {
    const above = [...layers.slice(0, index + 1).flat(), "simulator"];
    const patterns = [
      {
        regex: `^(\\.\\./)+((${above.join("|")})/|app\\.js$)`,
        message: "Imports run one way: see docs/architecture.md.",
      },
    ];
    if (folder === "tokens") {
      patterns.push(
        {
          regex: "^(graphql|type-graphql|@apollo/.*|fastify|undici|typeorm|pg)$",
          message: "Use cases know neither GraphQL, HTTP nor SQL.",
        },
        {
          regex: "/meta/.*/",
          message: "Use cases reach a kind of token through meta/kinds.ts.",
        },
      );
    }
    return forbid(folder, patterns);
  }),
);

export default defineConfig(
  globalIgnores(["**/dist", "coverage", ".tokenkeep", "**/graphql-env.d.ts"]),
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ["**/*.js"],
    languageOptions: {
      globals: Object.fromEntries(
        ["AbortSignal", "Buffer", "console", "fetch", "process", "URL"].map((name) => [
          name,
          "readonly",
        ]),
      ),
    },
  },
  {
    files: [
      "src/**/*.ts",
      "bench/**/*.ts",
      "migrations/**/*.ts",
      "ormconfig.ts",
      "examples/web/src/**/*.{ts,tsx}",
      "console/src/**/*.{ts,tsx}",
    ],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/no-unsafe-type-assertion": "error",
      // Entities and GraphQL types are classes only to carry decorators; plain objects fill them.
      "@typescript-eslint/no-unsafe-class-instance-assignment": "off",
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
    },
  },
  {
    files: ["src/**/*.ts", "bench/**/*.ts"],
    plugins: { local: { rules: { "no-import-circle": noImportCircle } } },
    rules: { "local/no-import-circle": "error" },
  },
  layerRules,
  forbid("simulator", [
    {
      regex: `^(\\.\\./)+((${layers.flat().join("|")})/|app\\.js$)`,
      message: "The simulator shares no code with the gateway, so they cannot share a mistake.",
    },
  ]),
  { files: ["test/**"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
);

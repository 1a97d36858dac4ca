/** A rule for `deno lint`: a folder of the sidecar may import only from itself and from the rows below it. */
import { dirname, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const SIDECAR = fileURLToPath(new URL("../sidecar", import.meta.url));

/** From the top down. Folders in one row know nothing of each other. */
const LAYERS = [
  ["main.ts", "serve.ts"],
  ["cli", "server"],
  ["commands/page"],
  ["commands/report"],
  ["commands/inspect", "commands/check"],
  ["names"],
  ["project"],
  ["model/run"],
  ["model/reads", "model/rules"],
  ["model/scope"],
  ["trace", "config"],
  ["protocol"],
  ["text", "version.ts"],
];

interface Layer {
  name: string;
  row: number;
}

function layerOf(path: string): Layer | undefined {
  for (const [row, names] of LAYERS.entries()) {
    const name = names.find((each) => path === each || path.startsWith(`${each}/`));
    if (name) return { name, row };
  }
}

/** Tests drive the real server and read real traces, so they and their helpers may import anything. */
function isTestCode(path: string): boolean {
  return path.startsWith("testing/") || path.endsWith("_test.ts");
}

/** Why the file at `path`, which is relative to sidecar/, may not import `specifier`. */
export function objection(path: string, specifier: string): string | undefined {
  if (path.startsWith("..") || isTestCode(path) || !specifier.startsWith(".")) return;
  const importedPath = relative(SIDECAR, resolve(SIDECAR, dirname(path), specifier));
  const importer = layerOf(path);
  const imported = layerOf(importedPath);
  if (!importer || !imported) {
    return `${importer ? importedPath : path} is in none of the layers that tools/sidecar_layers.ts lists`;
  }
  if (imported.name !== importer.name && imported.row <= importer.row) {
    return `${importer.name} may not import ${imported.name}, which is not below it`;
  }
}

const plugin: Deno.lint.Plugin = {
  name: "localscope",
  rules: {
    layers: {
      create(context) {
        const path = relative(SIDECAR, context.filename);
        function check({ source }: { source: Deno.lint.Node | null }): void {
          if (source?.type !== "Literal") return;
          const message = objection(path, String(source.value));
          if (message) context.report({ node: source, message });
        }
        return {
          ImportDeclaration: check,
          ImportExpression: check,
          ExportAllDeclaration: check,
          ExportNamedDeclaration: check,
        };
      },
    },
  },
};

export default plugin;

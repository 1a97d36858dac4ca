/** The page's script: built with the wheel, or on the spot in a checkout. */
import { fileURLToPath } from "node:url";
import { UserError } from "../../text/errors.ts";
import { printable } from "../../text/printable.ts";

function bundleNow(): string {
  const { success, stdout, stderr } = new Deno.Command(Deno.execPath(), {
    args: ["bundle", "--quiet", "--frozen", "--minify", "--platform=browser", "browser/page.tsx"],
    cwd: fileURLToPath(new URL(".", import.meta.url)),
  }).outputSync();
  const decoder = new TextDecoder();
  if (!success) throw new UserError(`Cannot build the page's script: ${printable(decoder.decode(stderr))}`);
  return decoder.decode(stdout);
}

export function pageScript(): string {
  return import.meta.url.endsWith(".ts") ? bundleNow() : Deno.readTextFileSync(new URL("page.js", import.meta.url));
}

/** A temporary project, for tests. */
import { dirname, join, relative } from "node:path";
import type { Surroundings } from "./ansible_cfg.ts";
import { filesUnder } from "./files.ts";

export class Scratch {
  readonly root = Deno.realPathSync(Deno.makeTempDirSync());
  readonly cwd = join(this.root, "project");

  /** Paths start from the project, beside which are `../home` and `../etc`. */
  constructor(files: Record<string, string | Uint8Array> = {}) {
    Deno.mkdirSync(this.cwd, { mode: 0o755 });
    for (const [path, content] of Object.entries(files)) this.write(path, content);
  }

  path(path: string): string {
    return join(this.cwd, path);
  }

  write(path: string, content: string | Uint8Array): void {
    Deno.mkdirSync(dirname(this.path(path)), { recursive: true });
    Deno.writeFileSync(this.path(path), typeof content === "string" ? new TextEncoder().encode(content) : content);
  }

  read(path: string): string {
    return Deno.readTextFileSync(this.path(path));
  }

  /** The text of every file that is not hidden. */
  snapshot(): Record<string, string> {
    return Object.fromEntries(
      filesUnder(this.root).map((file) => [relative(this.cwd, file), Deno.readTextFileSync(file)]),
    );
  }

  around(env: Record<string, string> = {}): Surroundings {
    return { cwd: this.cwd, env: { HOME: this.path("../home"), ...env }, etc: this.path("../etc") };
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.root, { recursive: true });
  }
}

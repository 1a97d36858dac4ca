import { type Manifest, parseNameGlobs } from "../config/manifest.ts";
import type { Settings } from "../config/settings.ts";
import type { Level, RequestOf, RoleSource } from "../protocol.ts";
import { matchesAny } from "../text/glob.ts";

export type Declaration = Omit<RequestOf<"declare">, "op">;

export function isScoped(level: Level): boolean {
  return level !== "plain";
}

export function keepsFacts(level: Level): boolean {
  return level === "private" || level === "isolated";
}

function matchesRole(globs: readonly RegExp[], { name, path }: RoleSource): boolean {
  return [name, path].flatMap((text) => text.split("/").filter(Boolean).slice(-1)).concat(name)
    .some((candidate) => matchesAny(globs, candidate));
}

/** The level that a role has however it is called, if any. */
export function levelOfRole(role: RoleSource, manifest: Manifest | null, settings: Settings): Level | null {
  if (manifest) return manifest.scope;
  if (matchesRole(settings.isolated, role)) return "isolated";
  return matchesRole(settings.private, role) ? "private" : null;
}

/** One call as it is written: what holds for it on every host. */
export class Call {
  readonly level: Level;
  /** The calls that lead here, outermost first, ending with this one. */
  readonly chain: readonly Call[];
  readonly exports: readonly RegExp[];
  readonly locals: readonly RegExp[];
  /** How many calls of the chain are scoped. */
  readonly scopedDepth: number;
  /** Its arguments and condition are settled once, at the call. */
  readonly eager: boolean;

  constructor(
    readonly written: Declaration,
    readonly parent: Call | null,
    readonly manifest: Manifest | null,
    settings: Settings,
    readonly peerGroup: number,
  ) {
    const wrapper = written.wrapsItself && parent?.scoped ? parent : null;
    this.level = written.scope ?? wrapper?.level ?? levelOfRole(written.role, manifest, settings) ??
      (written.kind === "function" ? "shared" : "plain");
    this.chain = [...parent?.chain ?? [], this];
    this.exports = [
      ...parseNameGlobs("exports", written.exports),
      ...wrapper?.exports ?? [],
      ...manifest?.exports ?? [],
      ...settings.exports.filter(({ role }) => matchesRole([role], written.role)).map(({ name }) => name),
    ];
    this.locals = manifest?.locals ?? [];
    this.scopedDepth = (parent?.scopedDepth ?? 0) + Number(this.scoped);
    this.eager = this.scoped || written.kind === "function" || (parent?.scoped ?? false);
  }

  get id(): string {
    return this.written.id;
  }

  get name(): string {
    return this.written.role.name;
  }

  get depth(): number {
    return this.chain.length;
  }

  get scoped(): boolean {
    return isScoped(this.level);
  }

  get takesInput(): boolean {
    return this.scoped || this.written.kind === "function";
  }

  get sealed(): boolean {
    return keepsFacts(this.level) && !this.written.public;
  }

  /** Ansible compares arguments as they are written, which is right only where they hold no template. */
  get judgesDuplicates(): boolean {
    return this.takesInput || (this.eager && this.written.hasTemplatedArguments);
  }
}

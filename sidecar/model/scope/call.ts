import { printable } from "../../text/printable.ts";
import type { CallKeyword, Declaration, Level, Policy } from "../../protocol/mod.ts";
import { Globs } from "../../text/glob.ts";
import type { RoleName } from "./policy.ts";
import type { Source, Sources } from "./sources.ts";

export function keepsFacts(level: Level): boolean {
  return level === "private" || level === "isolated";
}

const JUDGES_A_FAILURE: CallKeyword[] = ["ignore_errors", "retries", "until", "failed_when"];

/** One call as it is written: what holds for it on every host. */
export class Call {
  readonly name: string;
  readonly path: string;
  /** The calls that lead here, outermost first, ending with this one. */
  readonly chain: readonly Call[];
  readonly dependencies: Call[] = [];
  /** Lowest precedence first. */
  readonly defaults: Source[];
  readonly roleVars: Source[];
  readonly around: Source[];
  /** How many calls of the chain are scoped. */
  readonly scopedDepth: number;
  /** Its arguments and condition are settled once, at the call. */
  readonly eager: boolean;
  readonly #exports: Globs;
  readonly #locals: Globs;
  readonly #public: Globs;

  constructor(
    readonly written: Declaration,
    role: RoleName,
    readonly parent: Call | null,
    readonly policy: Policy,
    readonly returns: Record<string, unknown> | null,
    sources: Sources,
  ) {
    ({ name: this.name, path: this.path } = role);
    this.chain = [...parent?.chain ?? [], this];
    const own = sources.all(written.sources).filter(({ kind }) => kind !== "spec defaults" || policy.usesSpec);
    this.defaults = own.filter(({ kind }) => kind !== "role vars");
    this.roleVars = own.filter(({ kind }) => kind === "role vars");
    this.around = sources.all(written.around);
    this.scopedDepth = (parent?.scopedDepth ?? 0) + Number(this.scoped);
    this.eager = this.takesInput || policy.usesSpec || (parent?.scoped ?? false);
    this.#exports = new Globs(policy.exports);
    this.#locals = new Globs(policy.locals);
    this.#public = new Globs(policy.public);
    if (written.kind === "dependency") parent?.dependencies.push(this);
  }

  get id(): string {
    return this.written.id;
  }

  get depth(): number {
    return this.chain.length;
  }

  get level(): Level {
    return this.policy.level;
  }

  get scoped(): boolean {
    return this.level !== "plain";
  }

  get keepsFacts(): boolean {
    return keepsFacts(this.level);
  }

  get isFile(): boolean {
    return this.written.kind === "tasks";
  }

  /** Whether one of localscope's own actions makes it. */
  get isFunction(): boolean {
    return this.isFile || this.written.kind === "function";
  }

  /** The call of the role that its tasks belong to. Null for a task file that the play calls. */
  get roleCall(): Call | null {
    return this.isFile ? this.parent?.roleCall ?? null : this;
  }

  get takesInput(): boolean {
    return this.scoped || this.isFunction;
  }

  /** Its defaults and vars reach others only as far as `public` lists them. */
  get sealed(): boolean {
    return this.keepsFacts && !this.written.public;
  }

  /** Ansible compares arguments as they are written, which is right only where they hold no template. */
  get judgesDuplicates(): boolean {
    return !this.isFile && (this.takesInput || (this.eager && this.written.hasTemplatedArguments));
  }

  get watched(): boolean {
    return this.eager || this.written.registers || this.returns !== null;
  }

  get catchesFailure(): boolean {
    return JUDGES_A_FAILURE.some((keyword) => this.has(keyword));
  }

  has(keyword: CallKeyword): boolean {
    return this.written.keywords.includes(keyword);
  }

  /** Whether a write of this name goes on to its caller. Connection settings do, so that they last. */
  letsOut(name: string): boolean {
    if (!this.keepsFacts) return true;
    return (name.startsWith("ansible_") || this.#exports.has(name)) && !this.#locals.has(name);
  }

  lends(name: string): boolean {
    return !this.sealed || this.#public.has(name);
  }

  /** Whether its role, or one that it depends on, has a default or var of this name. */
  defines(name: string): boolean {
    const has = ({ names }: Source) => names.has(name);
    return this.defaults.some(has) || this.roleVars.some(has) || this.dependencies.some((each) => each.defines(name));
  }
}

export function describeCall(call: Call): string {
  return `${printable(call.name)} (${call.level}), called at ${printable(call.written.place)}`;
}

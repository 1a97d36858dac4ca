/** One use of a role or a task file as it is written, and what follows from its level and its place in the chain. */
import { printable, quote } from "../../text/printable.ts";
import type { CallKeyword, Declaration, Level, Policy } from "../../protocol/mod.ts";
import { Globs } from "../../text/glob.ts";
import type { RoleName } from "./policy.ts";
import type { Source, Sources } from "./sources.ts";

/** Whether the facts that a call sets end with it, apart from its exports. */
export function keepsFacts(level: Level): boolean {
  return level === "private" || level === "isolated";
}

/** With one of these, a failed task does not fail the host at once: the call decides at its end. */
const KEYWORDS_THAT_CATCH: CallKeyword[] = ["ignore_errors", "retries", "until", "failed_when"];

/** What holds for one call on every host. What differs from host to host is in a `Frame`. */
export class Call {
  readonly name: string;
  readonly path: string;
  /** The calls that lead here, outermost first, ending with this one. */
  readonly chain: readonly Call[];
  readonly dependencies: Call[] = [];
  /** The role's defaults and its vars, each lowest precedence first. */
  readonly defaults: Source[];
  readonly roleVars: Source[];
  /** The `vars` of the caller's blocks and includes around the call, outermost first. */
  readonly around: Source[];
  /** How many calls of the chain are scoped. */
  readonly scopedDepth: number;
  /** Whether its arguments and its `when` are evaluated once, as it begins. */
  readonly eager: boolean;
  readonly #exports: Globs;
  readonly #locals: Globs;
  readonly #public: Globs;

  constructor(
    readonly written: Declaration,
    role: RoleName,
    readonly parent: Call | null,
    readonly policy: Policy,
    /** What the manifest says of the role's result. */
    readonly returns: Record<string, unknown> | null,
    sources: Sources,
  ) {
    this.name = role.name;
    this.path = role.path;
    this.chain = [...parent?.chain ?? [], this];
    const own = sources.all(written.sources).filter(({ kind }) => kind !== "spec defaults" || policy.usesSpec);
    this.defaults = own.filter(({ kind }) => kind !== "role vars");
    this.roleVars = own.filter(({ kind }) => kind === "role vars");
    this.around = sources.all(written.around);
    this.scopedDepth = (parent?.scopedDepth ?? 0) + (this.scoped ? 1 : 0);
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

  /** The chain without this call. */
  get callers(): Call[] {
    return this.chain.slice(0, -1);
  }

  get level(): Level {
    return this.policy.level;
  }

  get scoped(): boolean {
    return this.level !== "plain";
  }

  /** For an eager call: the call whose scope makes it so, which is its caller if it is plain itself. */
  get eagerBecauseOf(): Call {
    return this.scoped ? this : this.parent ?? this;
  }

  get keepsFacts(): boolean {
    return keepsFacts(this.level);
  }

  /** Whether it calls a task file, with `localscope.core.include_tasks`. */
  get isFile(): boolean {
    return this.written.kind === "tasks";
  }

  /** Whether one of localscope's own actions makes the call. */
  get isFunction(): boolean {
    return this.isFile || this.written.kind === "function";
  }

  /** The call of the role that its tasks belong to. Null for a task file that the play calls. */
  get roleCall(): Call | null {
    return this.isFile ? this.parent?.roleCall ?? null : this;
  }

  /** Whether a mapping named `input` gives it arguments. */
  get takesInput(): boolean {
    return this.scoped || this.isFunction;
  }

  /** Whether the play and other roles see only those of its defaults and vars that are listed under `public`. */
  get lendsOnlyPublic(): boolean {
    return this.keepsFacts && !this.written.public;
  }

  /**
   * Whether the sidecar decides if the call is a duplicate. Ansible compares arguments as they are written, which is
   * wrong once templates in them are evaluated at the call.
   */
  get judgesDuplicates(): boolean {
    if (this.isFile) return false;
    return this.takesInput || (this.eager && this.written.hasTemplatedArguments);
  }

  /** Whether there is work to do at its end, so that the shim has to send `finish`. */
  get watched(): boolean {
    return this.eager || this.written.registers || this.returns !== null;
  }

  get catchesFailure(): boolean {
    return KEYWORDS_THAT_CATCH.some((keyword) => this.has(keyword));
  }

  has(keyword: CallKeyword): boolean {
    return this.written.keywords.includes(keyword);
  }

  /** Whether a write of this name leaves the call. `ansible_*` names do, so that connection settings last. */
  letsOut(name: string): boolean {
    if (!this.keepsFacts) return true;
    const isExported = name.startsWith("ansible_") || this.#exports.has(name);
    return isExported && !this.#locals.has(name);
  }

  /** Whether it sees its callers' arguments and facts of this name. */
  inherits(name: string): boolean {
    return this.policy.inherits.length > 0 && new Globs(this.policy.inherits).has(name);
  }

  /** Whether the play and other roles may see a default or var of this name. */
  lends(name: string): boolean {
    return !this.lendsOnlyPublic || this.#public.has(name);
  }

  /** Whether its role, or one that it depends on, has a default or var of this name. */
  defines(name: string): boolean {
    const has = ({ names }: Source) => names.has(name);
    return this.defaults.some(has) || this.roleVars.some(has) || this.dependencies.some((each) => each.defines(name));
  }
}

/** For example, `the role "web"`. */
export function describeCallee(call: Call): string {
  return `${call.isFile ? "the file" : "the role"} ${quote(call.name)}`;
}

/** For example, `the role "web" at site.yml:4`. */
export function describeCalleeAndPlace(call: Call): string {
  return `${describeCallee(call)} at ${printable(call.written.place)}`;
}

/** For example, `web (private), called at site.yml:4`. */
export function describeCall(call: Call): string {
  return `${printable(call.name)} (${call.level}), called at ${printable(call.written.place)}`;
}

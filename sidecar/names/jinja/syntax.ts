/** The tree that the parser makes of a template. It keeps only what bears on names. */

export type Constant = string | number | boolean | null;

export interface Arguments {
  positional: Expression[];
  named: Map<string, Expression>;
  /** What stands after `*` or `**`. */
  spread: Expression[];
}

export interface Name {
  kind: "name";
  name: string;
  offset: number;
}

/** Both `owner.key` and `owner[key]`, since Jinja tries each as the other. */
export interface Member {
  kind: "member";
  owner: Expression;
  key: Expression;
  offset: number;
}

export interface Call {
  kind: "call";
  callee: Expression;
  args: Arguments;
  offset: number;
}

/** A filter or a test. Its name is without `ansible.builtin.`. */
export interface Applied {
  kind: "filter" | "test";
  name: string;
  input: Expression;
  args: Arguments;
  offset: number;
}

/** A run of operators that bind alike, as in `a + b - c`. It is flat, so that a long sum is no deep tree. */
export interface Operation {
  kind: "operation";
  operators: string[];
  operands: Expression[];
  offset: number;
}

export type Expression =
  | Name
  | Member
  | Call
  | Applied
  | Operation
  | { kind: "constant"; value: Constant; offset: number }
  | { kind: "list"; items: Expression[]; offset: number }
  | { kind: "dict"; keys: Expression[]; values: Expression[]; offset: number }
  | { kind: "not"; operand: Expression; offset: number }
  | { kind: "and" | "or"; operands: Expression[]; offset: number }
  | { kind: "choice"; test: Expression; ifTrue: Expression; ifFalse?: Expression; offset: number }
  /** A slice, a signed number, or the text of a block: only its parts matter. */
  | { kind: "other"; parts: Expression[]; offset: number };

export interface Branch {
  /** `else` has none. */
  test?: Expression;
  body: Statement[];
}

export interface Loop {
  kind: "for";
  target: Expression;
  items: Expression;
  test?: Expression;
  body: Statement[];
  otherwise: Statement[];
}

export interface Assignment {
  target: Expression;
  value: Expression;
}

/** A macro, or the body of a `call`, which is a macro with no name. */
export interface Macro {
  kind: "macro";
  parameters: string[];
  defaults: Expression[];
  body: Statement[];
}

export interface Include {
  kind: "include";
  file: Expression;
  /** The other template sees this one's variables. By default that is so for `include` and not for `import`. */
  hasContext: boolean;
  isOptional: boolean;
  /** It is an `extends`, so the other template is rendered last, with all that this one has set. */
  isParent?: boolean;
}

export type Statement =
  | Loop
  | Macro
  | Include
  | { kind: "output"; value: Expression }
  | { kind: "if"; branches: Branch[] }
  | { kind: "set"; target: Expression; value: Expression }
  /** Gives names a value that is no expression: a macro, an imported template, or the text of a block. */
  | { kind: "define"; names: string[] }
  /** A body whose variables end with it. */
  | { kind: "scope"; assignments: Assignment[]; body: Statement[] };

/** Ansible's own plugins answer to a short name and to two long ones. */
export function shortName(plugin: string): string {
  return plugin.replace(/^ansible\.(builtin|legacy)\./, "");
}

export function stringOf(expression: Expression | undefined): string | undefined {
  if (expression?.kind !== "constant" || typeof expression.value !== "string") return undefined;
  return expression.value;
}

export function allArguments(args: Arguments): Expression[] {
  return [...args.positional, ...args.named.values(), ...args.spread];
}

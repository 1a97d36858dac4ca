/** How the lexer and the parser stop at text that is not valid Jinja, or that nests too deeply to be walked. */

/**
 * How deeply blocks, brackets, and the links of a chain such as `a.b | c` may nest, counted together. It bounds every
 * recursion over the tree. The worst template of this depth takes about half of the stack.
 */
export const MOST_NESTING = 100;

/** It is no `Error`, since a stack trace is slow to make and would never be shown. */
export class Fault {
  constructor(readonly offset: number, readonly reason: string) {}
}

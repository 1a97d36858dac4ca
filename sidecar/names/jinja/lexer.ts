/** Finds the tags of a template, and hands out the tokens of each, one at a time. */

import { type Delimiters, readHeader } from "./delimiters.ts";
import { Fault } from "./fault.ts";

export interface Token {
  /** `end` is the end of the tag. */
  kind: "word" | "string" | "number" | "sign" | "end";
  /** For a string, its value. */
  text: string;
  offset: number;
}

const SPACE = /\s*/y;
const PLAIN_WORD = /[A-Za-z_]\w*(?![\w\u0080-\uffff])/y;
const ANY_WORD = /[\p{XID_Start}_]\p{XID_Continue}*/uy;
const INTEGER = /0[box][\da-f_]+|\d[\d_]*/iy;
const NUMBER = /0[box][\da-f_]+|\d[\d_]*(\.\d[\d_]*)?(e[-+]?\d+)?/iy;
const SIGN = /\*\*|\/\/|[=!<>]=|[-+*/%~[\](){}<>=.:|,]/y;

export class Lexer {
  /** The token that the parser has yet to take. */
  token: Token = { kind: "end", text: "", offset: 0 };
  readonly #text: string;
  readonly #delimiters: Delimiters;
  #position: number;
  /** The sign that closes the present tag. A bare expression has none, and ends with the text. */
  #closing = "";
  /** Within brackets, `}}` is two braces and does not close the tag. */
  #openBrackets = 0;

  constructor(text: string) {
    const { delimiters, start } = readHeader(text);
    this.#text = text;
    this.#delimiters = delimiters;
    this.#position = start;
  }

  /** Goes to the first token of the next tag, past text, comments and `raw` blocks. */
  nextTag(): "output" | "statement" | undefined {
    const { opening, tags, rawStart } = this.#delimiters;
    while (true) {
      opening.lastIndex = this.#position;
      const found = opening.exec(this.#text);
      if (found === null) return undefined;
      const tag = tags.get(found[0])!;
      this.#position = opening.lastIndex;
      if (this.#isAtSpaceControl()) this.#position++;
      if (tag.kind === "comment") {
        this.#skipComment(tag.closing, found.index);
      } else if (tag.kind === "statement" && this.#match(rawStart)) {
        this.#skipRaw(found.index);
      } else {
        this.#closing = tag.closing;
        this.advance();
        return tag.kind;
      }
    }
  }

  advance(): void {
    this.token = this.#scan();
  }

  /** Whether a single `=` comes after the present token, as it does after the name of an argument. */
  isBeforeEquals(): boolean {
    SPACE.lastIndex = this.#position;
    SPACE.test(this.#text);
    return this.#text[SPACE.lastIndex] === "=" && this.#text[SPACE.lastIndex + 1] !== "=";
  }

  #isAtSpaceControl(): boolean {
    const character = this.#text[this.#position];
    return character === "-" || character === "+";
  }

  #skipComment(closing: string, offset: number): void {
    const end = this.#text.indexOf(closing, this.#position);
    if (end < 0 && closing !== "\n") throw new Fault(offset, "this comment is never closed");
    this.#position = end < 0 ? this.#text.length : end + closing.length;
  }

  #skipRaw(offset: number): void {
    if (!this.#match(this.#delimiters.rawEnd)) throw new Fault(offset, 'this "raw" has no "endraw"');
  }

  /** Moves past the pattern if it is there. */
  #match(pattern: RegExp): boolean {
    pattern.lastIndex = this.#position;
    if (!pattern.test(this.#text)) return false;
    this.#position = pattern.lastIndex;
    return true;
  }

  #scan(): Token {
    const afterLast = this.#position;
    this.#match(SPACE);
    const offset = this.#position;
    if (this.#openBrackets === 0 && this.#closeTag(afterLast)) return { kind: "end", text: "", offset };
    const first = this.#text[offset];
    if (first === undefined) {
      const closing = this.#openBrackets > 0 ? "a closing bracket" : `"${this.#closing}"`;
      throw new Fault(offset, `the text ends before ${closing}`);
    }
    if (first === "'" || first === '"') return this.#string(first);
    if (this.#match(PLAIN_WORD)) return this.#tokenFrom(offset, "word");
    if (this.#match(SIGN)) {
      if ("([{".includes(first)) this.#openBrackets++;
      if (")]}".includes(first)) this.#openBrackets--;
      if (this.#openBrackets < 0) throw new Fault(offset, `"${first}" closes nothing`);
      return this.#tokenFrom(offset, "sign");
    }
    // In `rows.0.1` the digits are two keys, and not one fraction.
    if (this.#match(this.#text[offset - 1] === "." ? INTEGER : NUMBER)) return this.#tokenFrom(offset, "number");
    if (this.#match(ANY_WORD)) return this.#tokenFrom(offset, "word");
    throw new Fault(offset, `${JSON.stringify(first)} has no meaning here`);
  }

  #tokenFrom(offset: number, kind: Token["kind"]): Token {
    return { kind, text: this.#text.slice(offset, this.#position), offset };
  }

  /** Moves past the end of the tag if it is next. */
  #closeTag(afterLastToken: number): boolean {
    const isAtEnd = this.#position === this.#text.length;
    if (this.#closing === "") return isAtEnd;
    if (this.#closing === "\n") return isAtEnd || this.#text.slice(afterLastToken, this.#position).includes("\n");
    const start = this.#isAtSpaceControl() ? this.#position + 1 : this.#position;
    if (!this.#text.startsWith(this.#closing, start)) return false;
    this.#position = start + this.#closing.length;
    return true;
  }

  #string(quote: string): Token {
    const offset = this.#position;
    let end = offset + 1;
    while (this.#text[end] !== quote) {
      if (end >= this.#text.length) throw new Fault(offset, "this string is never closed");
      end += this.#text[end] === "\\" ? 2 : 1;
    }
    this.#position = end + 1;
    // The other escapes stay as they are written. No name holds one, and a regular expression needs them.
    const text = this.#text.slice(offset + 1, end).replace(/\\([\\'"])/g, "$1");
    return { kind: "string", text, offset };
  }
}

/** The steps that both parsers take over the tokens of a tag. */

import { Fault } from "./fault.ts";
import { Lexer } from "./lexer.ts";

export class Tokens extends Lexer {
  isAt(wordOrSign: string): boolean {
    return this.token.text === wordOrSign && this.token.kind !== "string";
  }

  isAtEnd(): boolean {
    return this.token.kind === "end";
  }

  /** Takes the word or sign if it is next. */
  skip(wordOrSign: string): boolean {
    if (!this.isAt(wordOrSign)) return false;
    this.advance();
    return true;
  }

  expect(wordOrSign: string): void {
    if (!this.skip(wordOrSign)) throw this.lacks(`"${wordOrSign}"`);
  }

  expectEnd(): void {
    if (!this.isAtEnd()) throw this.lacks("the end of the expression");
  }

  takeWord(): string {
    const { kind, text } = this.token;
    if (kind !== "word") throw this.lacks("a name");
    this.advance();
    return text;
  }

  lacks(wanted: string): Fault {
    return new Fault(this.token.offset, `${wanted} is expected here`);
  }
}

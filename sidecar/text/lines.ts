const NEWLINE = 10;

export class LineTooLong extends Error {}

/** Cuts a stream of bytes into lines, holding at most `limit` bytes of an unfinished one. */
export class LineSplitter {
  #pieces: Uint8Array[] = [];
  #size = 0;
  readonly #decoder = new TextDecoder();

  constructor(readonly limit: number) {}

  get hasUnfinishedLine(): boolean {
    return this.#size > 0;
  }

  /** The lines that `chunk` completes. The caller may reuse `chunk` once they are all taken. */
  *push(chunk: Uint8Array): Generator<string> {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end !== -1; start = end + 1, end = chunk.indexOf(NEWLINE, start)) {
      this.#hold(chunk.subarray(start, end));
      yield this.#decoder.decode(this.#take());
    }
    if (start < chunk.length) this.#hold(chunk.slice(start));
  }

  #hold(piece: Uint8Array): void {
    this.#size += piece.length;
    if (this.#size > this.limit) throw new LineTooLong(`a line is longer than ${this.limit} bytes`);
    this.#pieces.push(piece);
  }

  #take(): Uint8Array {
    const pieces = this.#pieces;
    const line = pieces.length === 1 ? pieces[0]! : new Uint8Array(this.#size);
    let offset = 0;
    for (const piece of pieces.length === 1 ? [] : pieces) {
      line.set(piece, offset);
      offset += piece.length;
    }
    this.#pieces = [];
    this.#size = 0;
    return line;
  }
}

/** Keeps one copy of equal records, so that many hosts can share it and compare it by identity. */
export class Interned<Value> {
  readonly #values = new Map<string, Value>();

  of(value: Value): Value {
    const key = JSON.stringify(value);
    const known = this.#values.get(key);
    if (known !== undefined) return known;
    this.#values.set(key, value);
    return value;
  }
}

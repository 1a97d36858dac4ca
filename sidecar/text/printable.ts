// Controls, line separators and the marks that reorder text.
const ACTS_ON_TERMINAL = /[\p{Cc}\p{Zl}\p{Zp}\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]/gu;

function escape(character: string): string {
  return "\\u" + character.charCodeAt(0).toString(16).padStart(4, "0");
}

/** One line of text that a terminal can only show. */
export function printable(text: string): string {
  return text.replace(ACTS_ON_TERMINAL, escape);
}

export function quote(text: string): string {
  return `"${printable(text)}"`;
}

/** JSON that is safe to print: `JSON.stringify` leaves some controls as they are. */
export function printableJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(
    ACTS_ON_TERMINAL,
    (found) => found === "\n" ? found : escape(found),
  );
}

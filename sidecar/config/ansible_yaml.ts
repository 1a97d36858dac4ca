import { type Document, type DocumentOptions, LineCounter, parseDocument, type ParseOptions, type Tags } from "yaml";

/** Ansible reads YAML 1.1, in which `yes` is true, but leaves `y`, `n`, `e1` and `1e3` as text. */
const AS_ANSIBLE_READS = {
  version: "1.1",
  customTags: (tags: Tags): Tags =>
    tags.map((tag) =>
      typeof tag === "object" && "test" in tag && tag.test && /:(bool|float)$/.test(tag.tag)
        ? { ...tag, test: new RegExp(`^(?![yYnN]$|[^.]*[eE][-+]?\\d+$)${tag.test.source}`) }
        : tag
    ),
} as const;

export interface Parsed {
  document: Document.Parsed;
  /** The line, counted from 1, of an offset in the text. */
  lineAt(offset: number): number;
}

export function parseAnsibleYaml(text: string, options: ParseOptions & DocumentOptions = {}): Parsed {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, ...AS_ANSIBLE_READS, ...options });
  return { document, lineAt: (offset) => lineCounter.linePos(offset).line };
}

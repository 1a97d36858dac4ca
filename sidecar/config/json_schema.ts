/** The manifest's JSON Schema, for editors. `deno task schema` writes it. */
import * as z from "zod/mini";
import { ManifestSchema } from "./manifest_schema.ts";
import { Returns } from "./returns.ts";

export const SCHEMA_FILE = new URL("../../schema/localscope.schema.json", import.meta.url);

type Json = z.core.JSONSchema.JSONSchema;

/** The reader also takes an empty key, and one string in place of a list, so an editor must not mark those. */
function asWritten({ description, ...clean }: Json, fallback: unknown): Json {
  const forms = (clean.anyOf ?? [clean]).filter((form) => form.type !== "null");
  if (clean.type === "array") forms.push({ type: "string" });
  return { description, ...fallback === null ? {} : { default: fallback }, anyOf: [...forms, { type: "null" }] };
}

export function manifestJsonSchema(): string {
  if (!z.globalRegistry.has(Returns)) z.globalRegistry.add(Returns, { id: "Returns" });
  const { $schema, definitions, properties } = z.toJSONSchema(ManifestSchema, { target: "draft-7", io: "output" });
  const keys = Object.entries(ManifestSchema.shape);
  const schema = {
    $schema,
    title: "localscope manifest",
    description: "The file meta/localscope.yml of an Ansible role. An empty file makes the role private.",
    type: ["object", "null"],
    properties: Object.fromEntries(
      keys.map(([name, key]) => [name, asWritten(properties![name] as Json, key.parse(null))]),
    ),
    additionalProperties: false,
    definitions,
  };
  return JSON.stringify(schema, null, 2) + "\n";
}

if (import.meta.main) Deno.writeTextFileSync(SCHEMA_FILE, manifestJsonSchema());

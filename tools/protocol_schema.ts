/** Prints the protocol as JSON Schema, with a table of each request's types, for `tools/generate`. */
import * as z from "zod/mini";
import { MAX_MESSAGE_BYTES, named, type Op, REQUESTS } from "../sidecar/protocol/mod.ts";
import { Declared, Effect, REPLIES } from "../sidecar/protocol/replies.ts";

function nameOf(schema: z.ZodMiniType, fallback: string): string {
  if (!z.globalRegistry.has(schema)) named(fallback, schema);
  return z.globalRegistry.get(schema)!.id!;
}

named("Declared", Declared);
const ops = (Object.keys(REQUESTS) as Op[]).map((op) => {
  const title = op[0]!.toUpperCase() + op.slice(1);
  const keys = Object.keys(REPLIES[op].shape);
  const request = Object.keys(REQUESTS[op].shape).length > 0 ? nameOf(REQUESTS[op], `${title}Request`) : null;
  return { op, request, reply: keys.length > 0 ? nameOf(REPLIES[op], `${title}Reply`) : null, keys };
});
const effects = Object.fromEntries(Effect.def.options.map(({ shape }) => [shape.do.def.values[0], Object.keys(shape)]));
const { $defs } = z.toJSONSchema(z.tuple([Effect, ...Object.values(REQUESTS), ...Object.values(REPLIES)]), {
  io: "input",
});
console.log(JSON.stringify({ schema: { $defs }, ops, effects, maxMessageBytes: MAX_MESSAGE_BYTES }));

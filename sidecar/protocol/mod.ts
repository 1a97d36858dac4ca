/**
 * What the shim and the sidecar say to each other: one JSON object a line, each request answered in order.
 * `make generate` writes the shim's types from these schemas.
 */
export * from "./basics.ts";
export * from "./requests.ts";
export type * from "./replies.ts";

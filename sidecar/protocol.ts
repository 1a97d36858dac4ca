/**
 * What the shim and the sidecar say to each other: one JSON object a line, each request answered in order.
 * `make generate` writes the shim's types from these schemas.
 */
export * from "./protocol/basics.ts";
export * from "./protocol/requests.ts";
export type * from "./protocol/replies.ts";

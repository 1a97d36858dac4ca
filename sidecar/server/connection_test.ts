import assert from "node:assert/strict";
import * as fc from "fast-check";
import { MAX_MESSAGE_BYTES } from "../protocol/mod.ts";
import { damaged, sampleRun } from "../testing/sample_run.ts";
import { serveConnection } from "./connection.ts";
import { Session } from "./session.ts";

const LINES = sampleRun().requests.map((request) => JSON.stringify(request));
const nowhere = { writeSync: (bytes: Uint8Array) => bytes.length };
const newSession = () => new Session("run", { journal: nowhere, trace: nowhere });

/** The replies to `lines`, which arrive `chunk` bytes at a time. */
async function converse(session: Session, lines: string[], chunk = Infinity): Promise<Record<string, unknown>[]> {
  let unread = new TextEncoder().encode(lines.join("\n") + "\n");
  let replies = "";
  let closed = false;
  await serveConnection(session, {
    read(buffer) {
      const size = Math.min(chunk, buffer.length, unread.length);
      buffer.set(unread.subarray(0, size));
      unread = unread.subarray(size);
      return Promise.resolve(size || null);
    },
    write: (bytes) => Promise.resolve((replies += new TextDecoder().decode(bytes), bytes.length)),
    close: () => closed = true,
  });
  assert.ok(closed);
  return replies.split("\n").slice(0, -1).map((line) => JSON.parse(line));
}

Deno.test("the replies do not depend on how the bytes arrive", async () => {
  const whole = await converse(newSession(), LINES);
  assert.deepEqual(whole.map((reply) => reply.error), LINES.map(() => undefined));
  for (const chunk of [1, 7, 1000]) assert.deepEqual(await converse(newSession(), LINES, chunk), whole);
});

Deno.test("a shim of another version is told both versions", async () => {
  const [reply] = await converse(newSession(), [JSON.stringify({ ...JSON.parse(LINES[0]!), version: "9.9.9" })]);
  assert.match(String(reply!.error), /the sidecar is version \d.* and the Python package is 9\.9\.9/);
});

Deno.test("an oversized message drops its client", async () => {
  const replies = await converse(newSession(), ["x".repeat(MAX_MESSAGE_BYTES + 1), '{"op":"status"}']);
  assert.deepEqual(replies, [{
    error: "The localscope sidecar refused a message: a line is longer than 16777216 bytes.",
  }]);
});

Deno.test("fuzz: each damaged request is answered, or its client is told why it is dropped", async () => {
  await fc.assert(
    fc.asyncProperty(damaged(LINES), async (lines) => {
      const replies = await converse(newSession(), lines);
      assert.ok(replies.length === lines.length || /refused a message/.test(String(replies.at(-1)!.error)));
    }),
    { seed: 2, numRuns: 500 },
  );
});

Deno.test("fuzz: nothing that another client sends changes the run", async () => {
  const { requests } = sampleRun();
  const expected = ((session) => requests.map((request) => session.answer("run", request.op, request)))(newSession());
  await fc.assert(
    fc.asyncProperty(damaged(LINES), fc.nat(LINES.length - 1), async (noise, after) => {
      const session = newSession();
      for (const [index, request] of requests.entries()) {
        assert.deepEqual(session.answer("run", request.op, request), expected[index]);
        if (index === after) { for (const line of noise) await converse(session, [line]); }
      }
    }),
    { seed: 3, numRuns: 100 },
  );
});

import { messageOf, UserError } from "../text/errors.ts";
import { MAX_MESSAGE_BYTES, type Op, type RequestOf, REQUESTS } from "../protocol/mod.ts";
import { LineSplitter } from "../text/lines.ts";
import type { Session } from "./session.ts";

export interface Connection {
  read(buffer: Uint8Array): Promise<number | null>;
  write(bytes: Uint8Array): Promise<number>;
  close(): void;
}

const encoder = new TextEncoder();

async function send(connection: Connection, replies: object[]): Promise<void> {
  const bytes = encoder.encode(replies.splice(0).map((reply) => JSON.stringify(reply) + "\n").join(""));
  for (let sent = 0; sent < bytes.length;) sent += await connection.write(bytes.subarray(sent));
}

function parse(line: string): [Op, RequestOf<Op>] {
  let json: unknown;
  try {
    json = JSON.parse(line);
  } catch {
    // The parser's own message quotes the line, which may hold anything.
    throw new Error("it is not JSON");
  }
  const op = String(Object(json).op);
  if (!Object.hasOwn(REQUESTS, op)) throw new Error('it has a bad value at "op"');
  const parsed = REQUESTS[op as Op].safeParse(json);
  if (parsed.success) return [op as Op, parsed.data];
  throw new Error(`it has a bad value at "${parsed.error.issues[0]?.path.join(".")}"`);
}

function replyTo(session: Session, client: Connection, line: string): object {
  try {
    return session.answer(client, ...parse(line));
  } catch (error) {
    if (error instanceof UserError) return { error: error.message };
    throw error;
  }
}

/** Answers one client until it leaves. A client that breaks the protocol is told why and dropped. */
export async function serveConnection(session: Session, connection: Connection): Promise<void> {
  const lines = new LineSplitter(MAX_MESSAGE_BYTES);
  const buffer = new Uint8Array(64 * 1024);
  const replies: object[] = [];
  try {
    for (let size; (size = await connection.read(buffer)) !== null;) {
      for (const line of lines.push(buffer.subarray(0, size))) replies.push(replyTo(session, connection, line));
      await send(connection, replies);
      session.flush();
    }
  } catch (error) {
    replies.push({ error: `The localscope sidecar refused a message: ${messageOf(error)}.` });
    await send(connection, replies).catch(() => {});
  } finally {
    connection.close();
  }
}

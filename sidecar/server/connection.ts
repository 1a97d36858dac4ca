import { messageOf, UserError } from "../errors.ts";
import { MAX_MESSAGE_BYTES, Request } from "../protocol.ts";
import { LineSplitter } from "../text/lines.ts";
import type { Session } from "./session.ts";

export interface Connection {
  read(buffer: Uint8Array): Promise<number | null>;
  write(bytes: Uint8Array): Promise<number>;
  close(): void;
}

const encoder = new TextEncoder();

async function send(connection: Connection, reply: object): Promise<void> {
  const bytes = encoder.encode(JSON.stringify(reply) + "\n");
  for (let sent = 0; sent < bytes.length;) sent += await connection.write(bytes.subarray(sent));
}

function parse(line: string): Request {
  let json: unknown;
  try {
    json = JSON.parse(line);
  } catch {
    // The parser's own message quotes the line, which may hold anything.
    throw new Error("it is not JSON");
  }
  const parsed = Request.safeParse(json);
  if (parsed.success) return parsed.data;
  throw new Error(`it has a bad value at "${parsed.error.issues[0]?.path.join(".")}"`);
}

function replyTo(session: Session, client: Connection, line: string): object {
  try {
    return session.answer(client, parse(line));
  } catch (error) {
    if (error instanceof UserError) return { error: error.message };
    throw error;
  }
}

/** Answers one client until it leaves. A client that breaks the protocol is told why and dropped. */
export async function serveConnection(session: Session, connection: Connection): Promise<void> {
  const lines = new LineSplitter(MAX_MESSAGE_BYTES);
  const buffer = new Uint8Array(64 * 1024);
  try {
    for (let size; (size = await connection.read(buffer)) !== null;) {
      for (const line of lines.push(buffer.subarray(0, size))) {
        await send(connection, replyTo(session, connection, line));
        session.flush();
      }
    }
  } catch (error) {
    await send(connection, { error: `The localscope sidecar refused a message: ${messageOf(error)}.` }).catch(() => {});
  } finally {
    connection.close();
  }
}

/**
 * The sidecar of one run: `serve.ts DIRECTORY`. It listens in that directory until its stdin closes, then removes it.
 * The shim makes the trace file this process's stdout, so that no permission reaches outside the directory.
 */
import { serveConnection } from "./server/connection.ts";
import { DIRECTORY_PREFIX, JOURNAL_FILE, SOCKET_FILE } from "./trace/run_directory.ts";
import { Session } from "./server/session.ts";

const directory = Deno.args[0]!;
const run = directory.slice(directory.lastIndexOf(DIRECTORY_PREFIX) + DIRECTORY_PREFIX.length);
const journal = Deno.openSync(`${directory}/${JOURNAL_FILE}`, { createNew: true, write: true, mode: 0o600 });
const session = new Session(run, { journal, trace: Deno.stdout });
const listener = Deno.listen({ transport: "unix", path: `${directory}/${SOCKET_FILE}` });
Deno.chmodSync(`${directory}/${SOCKET_FILE}`, 0o600);

async function exitWithAnsible(): Promise<void> {
  while (await Deno.stdin.read(new Uint8Array(1)) !== null);
  session.flush();
  try {
    Deno.removeSync(directory, { recursive: true });
  } finally {
    Deno.exit(0);
  }
}

exitWithAnsible();
while (true) {
  // Running out of file descriptors turns one client away; it must not end the run.
  await listener.accept().then(
    (connection) => void serveConnection(session, connection),
    () => new Promise((resume) => setTimeout(resume, 100)),
  );
}

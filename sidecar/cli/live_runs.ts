import type { RunStatus } from "../protocol/mod.ts";
import { DIRECTORY_PREFIX, JOURNAL_FILE, SOCKET_FILE } from "../trace/run_directory.ts";

const PATIENCE_MS = 2000;

export interface LiveRun extends RunStatus {
  journal: string;
}

/** Where the shim may have put a run's directory. */
function* runDirectories(): Generator<string> {
  const seen = new Set<string>();
  for (const candidate of [Deno.env.get("TMPDIR") || "/tmp", "/tmp", "/var/tmp"]) {
    try {
      const base = Deno.realPathSync(candidate);
      if (seen.has(base)) continue;
      seen.add(base);
      for (const { name, isDirectory } of Deno.readDirSync(base)) {
        if (isDirectory && name.startsWith(DIRECTORY_PREFIX)) yield `${base}/${name}`;
      }
    } catch {
      continue;
    }
  }
}

/** Null for what a killed run has left behind, and for other users' runs. */
async function ask(directory: string): Promise<LiveRun | null> {
  let connection: Deno.UnixConn | undefined;
  const timer = setTimeout(() => connection?.close(), PATIENCE_MS);
  try {
    if (Deno.lstatSync(directory).uid !== Deno.uid()) return null;
    connection = await Deno.connect({ transport: "unix", path: `${directory}/${SOCKET_FILE}` });
    await connection.write(new TextEncoder().encode('{"op":"status"}\n'));
    const buffer = new Uint8Array(64 * 1024);
    const size = await connection.read(buffer);
    connection.close();
    const { status } = JSON.parse(new TextDecoder().decode(buffer.subarray(0, size ?? 0)));
    return status ? { ...status as RunStatus, journal: `${directory}/${JOURNAL_FILE}` } : null;
  } catch {
    return null;
  } finally {
    clearTimeout(timer);
  }
}

export async function liveRuns(): Promise<LiveRun[]> {
  const runs = await Promise.all([...runDirectories()].map(ask));
  return runs.filter((run) => run !== null).sort((a, b) => a.started - b.started);
}

export async function isLive(id: string): Promise<boolean> {
  const directory = [...runDirectories()].find((path) => path.endsWith(`/${DIRECTORY_PREFIX}${id}`));
  return directory !== undefined && await ask(directory) !== null;
}

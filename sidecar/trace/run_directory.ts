/** What a live run keeps in its private directory. */
export const DIRECTORY_PREFIX = "localscope-";
export const SOCKET_FILE = "socket";
/** The run's trace so far. `inspect` reads this file, so it cannot hold up the run. */
export const JOURNAL_FILE = "journal.jsonl";
export const MAX_JOURNAL_BYTES = 512 * 1024 * 1024;

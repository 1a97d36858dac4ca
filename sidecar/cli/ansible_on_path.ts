/** Whether the `ansible-playbook` that the user's shell would run can load localscope, and if not, what to do. */
import { basename, dirname, join, resolve } from "node:path";
import { isFile, realPath, statOf } from "../project/files.ts";
import { printable, quote } from "../text/printable.ts";

const PROGRAM = "ansible-playbook";
const PACKAGE = "ansible-localscope";

function findOnPath(): string | undefined {
  const candidates = (Deno.env.get("PATH") ?? "").split(":").map((directory) => resolve(directory, PROGRAM));
  return candidates.find((path) => isFile(path) && ((statOf(path)?.mode ?? 0) & 0o111) !== 0);
}

/** Null if the program fails or cannot be started. */
function outputOf(program: string, ...args: string[]): string | null {
  try {
    const { success, stdout } = new Deno.Command(program, { args, stdin: "null" }).outputSync();
    return success ? new TextDecoder().decode(stdout) : null;
  } catch {
    return null;
  }
}

/** Who manages a Python's environment, by the file that each leaves at its top. */
function environmentOf(python: string): { name: string; kind: "pipx" | "uv tool" | "venv" | "system" } {
  const top = dirname(dirname(python));
  const name = printable(basename(top));
  if (isFile(join(top, "pipx_metadata.json"))) return { name, kind: "pipx" };
  if (isFile(join(top, "uv-receipt.toml"))) return { name, kind: "uv tool" };
  return { name, kind: isFile(join(top, "pyvenv.cfg")) ? "venv" : "system" };
}

/** Null for a Python outside any virtual environment, which may belong to the system's package manager. */
function howToInstall(theirPython: string, ourPython: string): string | null {
  const { name, kind } = environmentOf(theirPython);
  if (kind === "system") return null;
  if (kind === "venv") return `run "pip install SOURCE" in the environment ${quote(dirname(dirname(theirPython)))}`;
  const command = kind === "pipx"
    ? `pipx inject --include-apps ${name} SOURCE`
    : `uv tool install ${name} --with-executables-from '${PACKAGE} @ SOURCE'`;
  const ours = environmentOf(ourPython);
  // As a tool of its own, localscope holds the command's name, and neither pipx nor uv gives that to a second tool.
  const isOwnTool = ours.name === PACKAGE && (ours.kind === "pipx" || ours.kind === "uv tool");
  const first = isOwnTool ? `"${ours.kind} uninstall ${PACKAGE}" and then ` : "";
  return `run ${first}"${command}"${kind === "uv tool" ? " with the options that you first gave that tool" : ""}`;
}

/** `ourPython` is the one that localscope is installed for. Null if all is well, or if there is no telling. */
export function faultOfAnsibleOnPath(ourPython: string): string | null {
  const ourPrograms = dirname(ourPython);
  const ours = join(ourPrograms, PROGRAM);
  const useOurs = isFile(ours)
    ? `put ${quote(ourPrograms)} first on PATH`
    : `put the ${PROGRAM} of ${quote(ourPython)} first on PATH`;
  const found = findOnPath();
  if (found === undefined) return `There is no ${PROGRAM} on PATH. To use the one that has localscope, ${useOurs}.`;
  if (realPath(found) === realPath(ours)) return null;

  // The program may be a wrapper, as pyenv's are, so only it can tell which Python it runs on.
  const version = outputOf(found, "--version") ?? "";
  if (!/^\s*python version = /m.test(version)) return null;
  // Releases that are too old for localscope do not print the path.
  const theirPython = /^\s*python version = .*\] \((\/.*)\)$/m.exec(version)?.[1];
  if (theirPython && outputOf(theirPython, "-c", "import ansible_localscope") !== null) return null;

  const fault = `The ${PROGRAM} on PATH, ${quote(found)}, runs on a Python that does not have localscope.`;
  const install = theirPython && howToInstall(theirPython, ourPython);
  if (!install) return `${fault} To use the Ansible that has it, ${useOurs}.`;
  return `${fault} To add it, ${install}, where SOURCE is localscope's clone, wheel or git URL. Or ${useOurs}.`;
}

import { dirname, join, resolve } from "node:path";
import * as z from "zod/mini";
import { messageOf, UserError } from "../text/errors.ts";
import { printable, quote } from "../text/printable.ts";
import { VERSION } from "../version.ts";
import { print, warn } from "../text/terminal.ts";
import { faultOfAnsibleOnPath } from "./ansible_on_path.ts";

const Paths = z.array(z.string());
const About = z.object({
  ansible: z.string(),
  python: z.string(),
  deno: z.string(),
  home: z.string(),
  package: z.string(),
  strategyPaths: Paths,
  callbackPaths: Paths,
  collectionPaths: Paths,
  pythonPaths: Paths,
});
type About = z.infer<typeof About>;

/** Every file that `setup` may replace says this. */
const OURS = "Written by `localscope setup";
const ALIAS = "ansible_collections/pieterjanv/localscope";

function outputOf(program: string, args: string[], cure: string): string {
  let cause: string;
  try {
    const { success, stdout, stderr } = new Deno.Command(program, { args, stdin: "null" }).outputSync();
    if (success) return new TextDecoder().decode(stdout);
    cause = new TextDecoder().decode(stderr).trim().split("\n").at(-1) ?? "";
  } catch (error) {
    cause = messageOf(error);
  }
  throw new UserError(
    cause.startsWith("Cannot ") ? printable(cause) : `Cannot run ${quote(program)}: ${printable(cause)}. ${cure}`,
  );
}

function readIfThere(path: string): string | null {
  try {
    return Deno.readTextFileSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory) return null;
    throw error;
  }
}

function holdsAnything(directory: string): boolean {
  try {
    return [...Deno.readDirSync(directory)].length > 0;
  } catch {
    return false;
  }
}

function* filesUnder(directory: string): Generator<string> {
  for (const { name, isDirectory } of Deno.readDirSync(directory)) {
    if (!isDirectory) yield name;
    else if (name !== "__pycache__") yield* filesUnder(join(directory, name)).map((file) => join(name, file));
  }
}

function copyTree(from: string, to: string): void {
  // The file that marks the tree as ours goes first, so that an interrupted copy can be repeated.
  for (const file of [...filesUnder(from)].sort((a, b) => Number(b === "galaxy.yml") - Number(a === "galaxy.yml"))) {
    const text = Deno.readTextFileSync(join(from, file));
    if (readIfThere(join(to, file)) === text) continue;
    Deno.mkdirSync(dirname(join(to, file)), { recursive: true });
    Deno.writeTextFileSync(join(to, file), text);
  }
}

function refuseToReplace(about: About, compat: boolean): void {
  for (const kind of ["strategy", "callback"]) {
    const file = join(about.home, "plugins", kind, "localscope.py");
    if (readIfThere(file)?.includes(OURS) === false) {
      throw new UserError(
        `Cannot write ${quote(file)}: someone else's plugin is there. Move it away, then run this again.`,
      );
    }
  }
  for (const base of compat ? [join(about.home, "collections"), ...about.collectionPaths, ...about.pythonPaths] : []) {
    const directory = join(base.replace(/\/ansible_collections\/?$/, ""), ALIAS);
    const isAlias = readIfThere(join(directory, "galaxy.yml"))?.includes(OURS) &&
      readIfThere(join(directory, "MANIFEST.json")) === null;
    if (holdsAnything(directory) && !isAlias) {
      throw new UserError(
        `Cannot install the alias: the real pieterjanv.localscope is in ${
          quote(directory)
        }. Remove it, then run this again.`,
      );
    }
  }
}

function warnIfUnsearched(directory: string, searched: string[], setting: string): void {
  if (searched.some((path) => resolve(path) === directory)) return;
  warn(`Ansible does not search ${quote(directory)}. Add it to ${setting} under [defaults] in ansible.cfg.`);
}

export function setup({ compat = false }: { compat?: boolean }): void {
  const python = Deno.env.get("ANSIBLE_LOCALSCOPE_PYTHON") ?? "python3";
  const cure = "Run this where ansible-localscope and ansible-core are installed.";
  const about = About.parse(JSON.parse(outputOf(python, ["-m", "ansible_localscope.about"], cure)));
  const deno = outputOf(about.deno, ["--version"], 'Check the setting "deno".').split(/\s/)[1] ?? "";
  const plugins = join(about.home, "plugins");
  const collections = join(about.home, "collections");
  try {
    refuseToReplace(about, compat);
    copyTree(join(about.package, "short_names"), plugins);
    if (compat) copyTree(join(about.package, "compat"), join(collections, ALIAS));
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(
      `Cannot write under ${quote(about.home)}: ${printable(messageOf(error))}. ` +
        "Set ANSIBLE_HOME to a writable directory, or use the name localscope.core.localscope, which needs no set-up.",
    );
  }
  print(`localscope    ${VERSION}
ansible-core  ${printable(about.ansible)}  (${printable(about.python)})
Deno          ${printable(deno)}  (${printable(about.deno)})

The short name "localscope" is installed in ${printable(plugins)}.${
    compat ? `\nThe alias pieterjanv.localscope is installed in ${printable(collections)}.` : ""
  }

Switch localscope on in ansible.cfg, under any strategy:

  [defaults]
  callbacks_enabled = localscope

or as the strategy, which ansible-core 2.19 and later warn about:

  [defaults]
  strategy = localscope`);
  warnIfUnsearched(join(plugins, "callback"), about.callbackPaths, "callback_plugins");
  warnIfUnsearched(join(plugins, "strategy"), about.strategyPaths, "strategy_plugins");
  if (compat) warnIfUnsearched(collections, about.collectionPaths, "collections_path");
  const fault = faultOfAnsibleOnPath(about.python);
  if (fault) warn(fault);
}

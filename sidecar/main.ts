/** The command `localscope`. */
import { parseArgs, type ParseArgsOptionsConfig } from "node:util";
import { check } from "./cli/check.ts";
import { HELP } from "./cli/help.ts";
import { inspect } from "./cli/inspect.ts";
import { report } from "./cli/report.ts";
import { setup } from "./cli/setup.ts";
import { PipeClosed, print, warn } from "./text/terminal.ts";
import { messageOf, UserError } from "./text/errors.ts";
import { printable, quote } from "./text/printable.ts";
import { suggest } from "./text/suggest.ts";
import { VERSION } from "./version.ts";

const COMMANDS = ["setup", "inspect", "report", "check"] as const;
const FLAG = { type: "boolean" } as const;

function parse<Options extends ParseArgsOptionsConfig>(
  command: string,
  args: string[],
  options: Options,
  most: number,
) {
  const misuse = (cause: string) => new UserError(`${printable(cause)}. See "localscope ${command} --help".`);
  let parsed;
  try {
    parsed = parseArgs({ args, options, allowPositionals: true });
  } catch (error) {
    throw misuse(messageOf(error).split(/\.\s/)[0]!);
  }
  if (parsed.positionals.length > most) throw misuse(`Unexpected argument '${parsed.positionals[most]}'`);
  return parsed;
}

async function run([word, ...args]: string[]): Promise<void> {
  if (word === "--version" || word === "-V") return print(`localscope ${VERSION}`);
  if (word === "--help" || word === "-h" || word === "help") {
    return print(HELP[COMMANDS.find((name) => name === args[0]) ?? "main"]);
  }
  if (word === undefined) throw new UserError(`A command is needed.\n\n${HELP.main}`);
  const command = COMMANDS.find((name) => name === word);
  if (!command) throw new UserError(`Unknown command ${quote(word)}. ${suggest(word, COMMANDS)}`);
  if (args.includes("--help") || args.includes("-h")) return print(HELP[command]);
  if (command === "setup") return setup(parse(command, args, { compat: FLAG }, 0).values);
  if (command === "inspect") {
    const { positionals, values } = parse(command, args, {
      host: { type: "string", multiple: true },
      var: { type: "string" },
      inventory: { type: "string", short: "i", multiple: true },
      html: { type: "string" },
      follow: { ...FLAG, short: "f" },
      json: FLAG,
    }, 1);
    return await inspect(positionals[0], values);
  }
  if (command === "check") {
    const { positionals, values } = parse(command, args, {
      inventory: { type: "string", short: "i", multiple: true },
      format: { type: "string" },
      json: FLAG,
      strict: FLAG,
    }, Infinity);
    return check(positionals, values);
  }
  const { positionals, values } = parse(command, args, {
    inventory: { type: "string", short: "i", multiple: true },
    role: { type: "string", multiple: true },
    ...{ json: FLAG, strict: FLAG, all: FLAG, write: FLAG, diff: FLAG },
  }, Infinity);
  await report(positionals, values);
}

try {
  // `deno task` runs in the checkout, wherever it was typed.
  if (import.meta.url.endsWith(".ts")) Deno.chdir(Deno.env.get("INIT_CWD") ?? ".");
  await run(Deno.args);
} catch (error) {
  if (!(error instanceof PipeClosed)) {
    warn(error instanceof UserError ? error.message : `Cannot go on: ${printable(messageOf(error))}`);
    Deno.exitCode = 2;
  }
}

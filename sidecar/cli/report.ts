import { stringify } from "yaml";
import { Analysis, type Finding, type Party, type RoleUse } from "../report/analysis.ts";
import { printable } from "../text/printable.ts";
import { TraceReader } from "../trace/reader.ts";
import { paint, print, printJson, warn } from "./terminal.ts";
import { cutOffNotice, hostList, nearby, plural } from "./wording.ts";

const ESTIMATE = "This is an estimate, from the names in the tasks and templates of this one run.";

const HEADINGS: Record<Finding["kind"], string> = {
  "overwritten": "Facts overwritten while the role that set them was still running",
  "carried-over": "Facts carried over from an earlier call of the same role",
  "stale-argument": "Arguments beaten by a stale fact",
  "hidden-name": "Names hidden from a callee that has a default of that name",
};

function story({ kind, hiddenAlready, source, ...subject }: Finding): [string, string] {
  const who = ({ role }: Party) => role === null ? "the play" : printable(role);
  const at = ({ place }: Party) => `at ${nearby(place)}`;
  switch (kind) {
    case "overwritten":
      return [`${who(source)} set it ${at(source)}`, `${who(subject)} overwrote it ${at(subject)}`];
    case "carried-over":
      return [`an earlier call of ${who(source)} set it ${at(source)}`, `a later call read it ${at(subject)}`];
    case "stale-argument":
      return [`${who(source)} set it ${at(source)}`, `that beat the argument passed to ${who(subject)} ${at(subject)}`];
    case "hidden-name":
      return [
        `${who(source)} has it from ${nearby(source.place)}`,
        `${who(subject)}, called ${at(subject)}, ${
          hiddenAlready ? "uses" : "would once both are private use"
        } its own default; ` +
        "pass it if it should not",
      ];
  }
}

function manifestOf(role: string, { path, scoped, exports, defaultsReadElsewhere }: RoleUse) {
  const names = [...exports].sort();
  return {
    role,
    file: `${path}/meta/localscope.yml`,
    alreadyPrivate: scoped,
    manifest: { scope: "private", ...names.length > 0 ? { exports: names } : {} },
    defaultsReadElsewhere: [...defaultsReadElsewhere].sort(),
  };
}

function printFindings(findings: Finding[]): void {
  for (const [kind, heading] of Object.entries(HEADINGS)) {
    const ofKind = findings.filter((finding) => finding.kind === kind);
    if (ofKind.length > 0) print("\n" + paint("bold", heading));
    for (const finding of ofKind) {
      print(`  ${paint("yellow", printable(finding.name))}  ${paint("dim", `on ${hostList([...finding.hosts])}`)}`);
      for (const line of story(finding)) print(`    ${line}`);
    }
  }
}

function printManifests(manifests: ReturnType<typeof manifestOf>[]): void {
  if (manifests.length > 0) print(`\n${paint("bold", "Suggested manifests")}\n${ESTIMATE}`);
  for (const { file, alreadyPrivate, manifest, defaultsReadElsewhere } of manifests) {
    const lines = stringify(manifest, { version: "1.1" }).trimEnd().split("\n").map(printable);
    if (defaultsReadElsewhere.length > 0) {
      lines.push(
        `# Others read these defaults, which would no longer reach them: ${
          printable(defaultsReadElsewhere.join(", "))
        }`,
      );
    }
    print(`\n  ${paint("dim", `# ${nearby(file)}${alreadyPrivate ? " (it keeps its facts already)" : ""}`)}`);
    for (const line of lines) print(`  ${line}`);
  }
}

export function report(path: string, options: { json?: boolean; strict?: boolean }): void {
  const reader = TraceReader.open(path);
  const analysis = new Analysis();
  for (const event of reader.events()) analysis.add(event);
  const { run, playbook } = reader.requireHeader();
  const findings = [...analysis.findings.values()];
  const manifests = [...analysis.roles].map(([role, use]) => manifestOf(role, use));
  const { omittedFindings } = analysis;
  // Set first, so that it holds even if the output is cut short.
  if (options.strict && findings.length > 0) Deno.exitCode = 1;
  if (options.json) {
    const listed = findings.map((finding) => ({ ...finding, hosts: [...finding.hosts] }));
    const state = reader.ended ? "ended" : "cut off";
    printJson({ run, playbook, state, findings: listed, omittedFindings, manifests, note: ESTIMATE });
  } else {
    print(
      `Run ${printable(run)} of ${nearby(playbook)}: ${
        findings.length > 0 ? plural(findings.length, "finding") : "no findings"
      }`,
    );
    printFindings(findings);
    if (omittedFindings > 0) print(`\n${plural(omittedFindings, "more occurrence")} not shown.`);
    printManifests(manifests);
  }
  if (!reader.ended) warn(cutOffNotice(reader.lines));
}

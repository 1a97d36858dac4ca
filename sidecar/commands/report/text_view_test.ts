import assert from "node:assert/strict";
import { stripVTControlCharacters } from "node:util";
import type { Need } from "./plan.ts";
import { sampleRole, sampleSurvey } from "./samples.ts";
import type { Survey } from "./survey.ts";
import { reportText, withRelativePaths } from "./text_view.ts";
import type { ProjectText } from "./texts.ts";

const times = <Item>(length: number, make: (index: number) => Item) => Array.from({ length }, (_, at) => make(at));
const need = (name: string, reader = "web"): Need => (
  { key: "public", name, holder: "all", readers: [{ role: reader, place: "p:1" }] }
);
const textOf = (given: Partial<Survey>, showsAll = false) =>
  stripVTControlCharacters(reportText(sampleSurvey(given), showsAll).lines.join("\n"));

Deno.test("hundreds of names take a few lines, unless all are asked for", () => {
  const roles = [sampleRole("all", { needs: times(300, (at) => need(`name_${at}`, `reader_${at % 20}`)) })];
  assert.ok(textOf({ roles }).split("\n").length < 16);
  assert.match(textOf({ roles }), /300 names in all/);
  assert.equal(textOf({ roles }, true).match(/name_\d+ {2}read by reader_\d+ at p:1/g)!.length, 300);
});

Deno.test("a hundred roles fit on two screens, with what needs action first", () => {
  const doubt = { kind: "carried-over", place: "d:1" } as const;
  const party = (at: number) => ({ role: `role_${at}`, place: `p:${at}` });
  const given: Partial<Survey> = {
    roles: times(100, (at) =>
      sampleRole(
        `role_${at}`,
        at < 30
          ? { obstacles: [{ ...party(at), name: "x", cause: "gap", why: `Reason ${at}.` }] }
          : { needs: at < 90 ? [{ ...need("seen"), doubt }, need("other")] : [] },
      )),
    problems: times(50, (line) => (
      { file: "f", line, column: 1, severity: "warning", rule: "unread", name: "x", message: "Unread." }
    )),
    changes: times(50, (at) => ({ ...party(at), kind: at < 49 ? "when" : "handler", text: `Change ${at}.` })),
    caveats: times(50, (at) => ({ place: `p:${at}`, text: "A gap." })),
  };
  const text = textOf(given);
  assert.ok(text.split("\n").length <= 100);
  assert.match(text, /50 findings.*Unread.*Reason 0.*today's result.*afresh.*Change 49.*A gap.*70 of 100 roles can/s);
  assert.doesNotMatch(textOf(given, true), /--all/);
});

Deno.test("paths into the project are relative to the working directory", () => {
  const survey = sampleSurvey({ texts: [{ top: "/p" } as ProjectText] });
  assert.equal(
    withRelativePaths('/p/roles/a at "/p/plays/b.yml", not /q/p/c', survey, "/p/plays"),
    '../roles/a at "b.yml", not /q/p/c',
  );
});

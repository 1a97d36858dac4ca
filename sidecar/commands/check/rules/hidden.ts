/** The rule `hidden`: a task reads what a scoped role keeps to itself. */
import { Advisor } from "../../../model/reads/advice.ts";
import type { Index } from "../../../names/index.ts";
import { SECTION } from "../../../project/ansible_cfg.ts";
import { valuesOf } from "../../../project/ini.ts";
import { quote } from "../../../text/printable.ts";
import { placeText, type TextFinding } from "./finding.ts";

function advisorFor({ project: { config, roles, environment } }: Index): Advisor {
  const keys = config ? Object.keys(valuesOf(config.ini, SECTION)) : [];
  const advisor = new Advisor({ file: config?.file ?? "", sections: [], keys, environment });
  for (const role of roles.all) advisor.addRole(role.source);
  return advisor;
}

export function* hidden(index: Index): Generator<TextFinding> {
  let advisor: Advisor | undefined;
  for (const [{ name, place }, outcome] of index.outcomes.reads) {
    if (!outcome.hidden) continue;
    const { definition, cure, keeper } = outcome.hidden;
    advisor ??= advisorFor(index);
    const remedy = advisor.remedy([name], keeper, cure, { isGiven: false })
      .replaceAll(`${index.project.layout.root}/`, "");
    const message = `${quote(name)} is set at ${placeText(definition.place)}, and the scope of ${quote(keeper.name)} ` +
      `hides it here. To read it, ${remedy}.`;
    yield { rule: "hidden", name, place, message };
  }
}

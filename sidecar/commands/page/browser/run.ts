/** The run that this page shows. */
import { hostList } from "../../../text/wording.ts";
import type { Hosts, PageData } from "../data.ts";

export const run: PageData = JSON.parse(document.getElementById("data")!.textContent!);

export const variablesByName = new Map(run.variables.map((variable) => [variable.name, variable]));

export function hostNames(hosts: Hosts): string[] {
  return hosts.map((index) => run.hosts[index]!);
}

export function someHosts(hosts: Hosts): string {
  return hostList(hostNames(hosts));
}

/** Finds the role that a name means, where Ansible would look for it. */
import { basename, dirname, join, resolve } from "node:path";
import { couldBeCalled, isRole } from "../../project/discovery.ts";
import { isDirectory, realPath, upwardsFrom } from "../../project/files.ts";
import { isComputed } from "../entities.ts";
import { cached, type Library } from "../library.ts";
import { type Disk, wildcard } from "./disk.ts";
import type { Layout } from "./layout.ts";
import { Role } from "./role.ts";

export class Roles {
  readonly #byRealPath = new Map<string, Role>();
  readonly #found = new Map<string, Role[]>();
  /** The roles under the project's top. */
  readonly ofProject: Role[];

  /** `searchPaths` are the directories in which roles and collections may be installed. */
  constructor(layout: Layout, readonly searchPaths: string[], readonly library: Library, readonly disk: Disk) {
    this.ofProject = layout.roles.map((path) => this.at(path));
  }

  /** Those of the project, and those outside it that it calls. */
  get all(): Role[] {
    return [...this.#byRealPath.values()];
  }

  at(path: string): Role {
    return cached(this.#byRealPath, realPath(path), () => new Role(path, this.library, this.disk));
  }

  /** The role that a file belongs to, among those that have been found. */
  holding(file: string): Role | undefined {
    return upwardsFrom(dirname(realPath(file))).map((directory) => this.#byRealPath.get(directory)).find(Boolean);
  }

  /** Several for a computed name, and none for a role that is not installed. */
  find(target: string, playbookDirectory: string, caller: Role | null): Role[] {
    const name = target.replace("{{ playbook_dir }}", playbookDirectory).replace(
      "{{ role_path }}",
      caller?.path ?? "*",
    );
    const key = [name, playbookDirectory, caller && dirname(caller.path)].join("\0");
    return cached(this.#found, key, () => {
      if (isComputed(name)) return this.#fitting(name);
      const path = this.#inCollection(name, playbookDirectory, caller) ?? this.#inPath(name, playbookDirectory, caller);
      if (path) return [this.at(path)];
      // The user's own `roles_path` or an installed copy of this very collection may lead to a role of the project.
      const last = name.split(/[./]/).at(-1)!;
      const candidates = this.ofProject.filter((role) => role.name.includes(last) && couldBeCalled(name, role.path));
      return candidates.length > 0 ? candidates.slice(0, 1) : this.#itself(last);
    });
  }

  #fitting(name: string): Role[] {
    if (!/\w/.test(name)) return [];
    const fits = wildcard(`*/${name}`);
    return this.ofProject.filter(({ path }) => fits.test(path));
  }

  /** The tests of a repository that is one role call it by its Galaxy name, which its directory seldom has. */
  #itself(name: string): Role[] {
    const [top] = this.ofProject;
    const isOnly = top && this.ofProject.length === 1 && basename(dirname(top.path)) !== "roles";
    return isOnly && top.name.endsWith(name) ? [top] : [];
  }

  #inCollection(name: string, playbookDirectory: string, caller: Role | null): string | undefined {
    const fullNames = [name, ...(caller?.meta.collections ?? []).map((collection) => `${collection}.${name}`)];
    const homes = [join(playbookDirectory, "collections"), ...this.searchPaths]
      .map((path) => basename(path) === "ansible_collections" ? path : join(path, "ansible_collections"));
    return fullNames.filter((each) => /^\w+\.\w+\.[\w.]+$/.test(each)).flatMap((each) => {
      const [namespace, collection, ...role] = each.split(".");
      return homes.map((home) => join(home, namespace!, collection!, "roles", ...role));
    }).find(isDirectory);
  }

  #inPath(name: string, playbookDirectory: string, caller: Role | null): string | undefined {
    const beside = caller ? [dirname(caller.path)] : [];
    // In a directory of collections, a folder of that name would be a namespace.
    const ofRoles = this.searchPaths.filter((path) => basename(path) !== "ansible_collections");
    const inRolesPath = [join(playbookDirectory, "roles"), ...ofRoles, ...beside]
      .map((directory) => resolve(directory, name)).find(isDirectory);
    return inRolesPath ?? [resolve(playbookDirectory, name)].find(isRole);
  }
}

/** Roles as a wrapped row of links, for those that no drawing shows. */
import type { Role } from "../data.ts";
import { mustStayPlain, noteOf } from "./arrows.ts";
import { roleLink } from "./graph_panels.tsx";

interface Props {
  title: string;
  roles: Role[];
  selected?: string;
  /** Whether a role that must stay plain says so. */
  hasNotes?: boolean;
}

export function RoleChips({ title, roles, selected, hasNotes = true }: Props) {
  if (roles.length === 0) return null;
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      <p class="chips">
        {roles.map((role) => (
          <a key={role.name} class="name" href={roleLink(role.name)} aria-current={role.name === selected}>
            {role.name} {hasNotes && mustStayPlain(role) && <small>{noteOf(role)}</small>}
          </a>
        ))}
      </p>
    </section>
  );
}

---
- name: Measure each child
  localscope.core.include_role:
    name: tree_size
    input:
      node: "{{ child }}"
  loop: "{{ node.children | default([]) }}"
  loop_control:
    loop_var: child
    label: "{{ child.name }}"
  register: children

- name: Return the total
  localscope.core.return:
    size: "{{ node.size + children.results | map(attribute='size') | map('int') | sum }}"

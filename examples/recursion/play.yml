---
- name: Walk a tree with a role that calls itself
  hosts: all
  gather_facts: false
  vars:
    tree:
      name: root
      size: 1
      children:
        - {name: etc, size: 2, children: [{name: hosts, size: 4}]}
        - {name: var, size: 8}
  tasks:
    - name: Measure the tree
      localscope.core.include_role:
        name: tree_size
        input:
          node: "{{ tree }}"
      register: total

    - name: Check the sum
      ansible.builtin.assert:
        that: total.size | int == 15

---
- name: Call a role for its result
  hosts: all
  gather_facts: false
  tasks:
    - name: Take two checksums
      localscope.core.include_role:
        name: checksum
        input:
          path: "{{ playbook_dir }}/{{ item }}"
      loop: [play.yml, absent.yml]
      register: sums

    - name: Use the results
      ansible.builtin.assert:
        that:
          - sums.results[0].sha256 | length == 64
          - not sums.results[1].exists
          - file is undefined

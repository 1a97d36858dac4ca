---
- name: Return the address for clients
  localscope.core.return:
    url: "{{ 'amqps' if tls else 'amqp' }}://{{ listener.address }}:{{ listener.port }}"

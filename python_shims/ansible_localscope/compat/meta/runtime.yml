requires_ansible: ">=2.16.0"
plugin_routing:
  action:
    include_role: {redirect: localscope.core.include_role}
    return: {redirect: localscope.core.return}
    set: {redirect: localscope.core.set}
  modules:
    include_role: {redirect: localscope.core.include_role}
    return: {redirect: localscope.core.return}
    set: {redirect: localscope.core.set}

---
web_package: httpd
web_config_dir: /etc/{{ web_package }}

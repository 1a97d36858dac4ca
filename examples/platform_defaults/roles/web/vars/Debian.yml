---
web_package: apache2
web_user: www-data

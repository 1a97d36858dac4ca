---
web_user: nobody

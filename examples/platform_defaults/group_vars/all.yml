---
web_user: deploy

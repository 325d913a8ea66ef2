repo:
  namespace: shifttg
  api: v2.0

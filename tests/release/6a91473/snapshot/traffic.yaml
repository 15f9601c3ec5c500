demands:
  a:
    d: 9G
  b:
    d: 8G
  c:
    e: 20G

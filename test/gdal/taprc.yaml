include:
  - "test/gdal/*.test.js"
disable-coverage: true
allow-empty-coverage: true
jobs: 1
timeout: 300
plugin:
  - "!@tapjs/typescript"

# yaml-language-server: $schema=.dist/pipeline.schema.json
#
# This repository is a pipe project too. Edit something under sources/, run `npm start`, and see how little is redone.

vars:
  DAMPING: 0.85
  ELASTICSEARCH_URL: ""

sources:
  packages: { uses: ./steps/list_packages.ts }
  site: # made up
    path: sources/site/*
    with: { url: "https://{chunk}.example.org/" }
  qa: # made up
    uses: stackexchange
    path: sources/stackexchange/*

steps:
  links:
    each: [packages, site, qa]
    uses: links
  pagerank:
    needs: links
    uses: pagerank
    with: { damping: "${DAMPING}" }
  search:
    each: [packages, site, qa]
    join: pagerank
    index:
      alias: pages
      language: english
      url: ${ELASTICSEARCH_URL} # empty: the embedded index
      fields: { title: text, text: text, rank: float }

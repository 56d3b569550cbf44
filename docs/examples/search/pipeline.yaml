cache: { keep: 1GB } # past results, so that undoing an edit reruns nothing

vars:
  ELASTICSEARCH_URL: "" # empty: an embedded index, with nothing to install

sources:
  sites: # each folder is a chunk, and each HTML, Markdown, text or PDF file in it a page
    path: sources/sites/*
    with: { url: "https://{chunk}.example.org/" }

steps:
  links: { each: sites, uses: links }
  pagerank: { needs: links, uses: pagerank }
  search:
    each: sites
    join: pagerank
    index:
      alias: pages
      language: english
      url: ${ELASTICSEARCH_URL}
      fields: { title: text, text: text, rank: float }

cache: { keep: 1GB } # past results, so that undoing an edit reruns nothing

sources:
  docs: { path: "sources/docs/*" } # HTML, Markdown, text or PDF; each file or folder is a chunk

steps:
  passages: { each: docs, uses: passages, with: { size: 1000 } }
  search:
    each: passages
    publish: out/kb # all that an application needs to search
    index:
      alias: kb
      language: english
      fields: { title: text, heading: text, text: text, page_url: keyword }

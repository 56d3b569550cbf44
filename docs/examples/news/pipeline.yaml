# From a news site and a PDF, both made up, to a dataset and an index with a row for each sentence.
#   npm install && pipe build

cache: { keep: 1GB } # past results, so that undoing an edit reruns nothing

vars:
  ELASTICSEARCH_URL: "" # empty: the embedded index
  ALIAS: news

x-sites: &sites
  made_up_times:
    host: 127.0.0.1
    no_results: .nothing
    pages:
      count: { css: .pager, regex: 'of (\d+)' }
      url: /search?q={term}&page={page}
    links: .result a

# The site is our own. For any other, take out `pace` and `serve_site`, and keep the polite default.
x-pace: &pace { delay: 0 }

x-columns:
  &columns [
    url,
    article,
    term,
    title,
    byline,
    dateline,
    date,
    number,
    sentence,
    context,
    causal,
    cause,
    cue,
    effect,
    negated,
    cause_direction,
    effect_direction,
    belief,
    believer,
    belief_text,
    sentiment,
    places,
    locations,
    earlier_place,
    earlier_location,
    earlier_distance,
    later_place,
    later_location,
    later_distance,
  ]

x-fields: &fields
  article: keyword
  term: keyword
  title: text
  date: date
  sentence: text
  causal: boolean
  cause: keyword
  effect: keyword
  negated: boolean
  effect_direction: keyword
  belief: boolean
  believer: keyword
  sentiment: float
  places: keyword
  locations: geo_point
  earlier_location: geo_point
  earlier_distance: integer
  later_location: geo_point
  later_distance: integer

sources:
  searches: { path: sources/searches/*.txt }
  sitemaps: { path: sources/sitemaps/*.txt }
  documents: { path: sources/documents/*.txt }
  geonames: { path: sources/places/* }

steps:
  serve_site: { uses: ./site/serve.js, with: { port: 8642 }, always: true, output: none }

  # Download: search pages, their pages of results, and then the articles from every list.
  get_searches: { each: searches, needs: serve_site, uses: download, with: *pace }
  list_results: { each: get_searches, uses: scrape, with: { stage: pages, sites: *sites } }
  get_results: { each: list_results, needs: serve_site, uses: download, with: *pace }
  list_articles: { each: get_results, uses: scrape, with: { stage: links, sites: *sites } }
  # The site's search leaves out its opinion pages.
  list_opinions: { each: sitemaps, needs: serve_site, uses: sitemap, with: { <<: *pace, include: /opinion/ } }
  get_articles: { each: [list_articles, list_opinions, documents], needs: serve_site, uses: download, with: *pace }

  # Process: each stage has its own checkpoints, so an edit to one reruns no other.
  split_sentences: { each: get_articles, uses: ./steps/split_sentences.ts }
  find_causes: { each: split_sentences, uses: ./steps/find_causes.ts }
  find_beliefs: { each: split_sentences, uses: ./steps/find_beliefs.ts }
  score_sentiment: { each: split_sentences, uses: ./steps/score_sentiment.ts }
  find_places: { each: split_sentences, needs: geonames, uses: ./steps/find_places.ts }
  join_stages:
    each: split_sentences
    join: [find_causes, find_beliefs, score_sentiment, find_places]
    uses: export
    with: { fields: *columns }

  # Upload.
  write_dataset:
    needs: join_stages
    uses: export
    with: { fields: *columns }
    ext: .tsv
    publish: out/sentences.tsv
  load_index:
    each: join_stages
    index: { alias: "${ALIAS}", language: english, url: "${ELASTICSEARCH_URL}", fields: *fields }

  # Vectors need Python packages and a model, so these two run only when named. See README.md.
  embed_sentences:
    manual: true
    each: split_sentences
    run: python3 steps/embed_sentences.py steps/models/all-MiniLM-L6-v2 "$IN" "$OUT"
    ext: .jsonl
    returns: [url, vector]
  load_vectors:
    manual: true
    each: join_stages
    join: embed_sentences
    index:
      alias: ${ALIAS}_vectors
      language: english
      url: ${ELASTICSEARCH_URL}
      fields: { <<: *fields, vector: vector(384) }

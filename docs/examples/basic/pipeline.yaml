cache: { keep: 1GB } # past results, so that undoing an edit reruns nothing

sources:
  notes: { path: "sources/notes/*.txt" } # each file is a chunk

steps:
  count_words: # one job for each chunk
    each: notes
    run: echo "$CHUNK $(wc -w < "$IN" | tr -d ' ')" > "$OUT"
    ext: .txt

  list_counts: # one job, which reads all of those
    needs: count_words
    run: xargs cat < "$IN_count_words" > "$OUT"
    ext: .txt
    publish: out/counts.txt
